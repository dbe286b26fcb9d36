"""Choosing lens terms by how well they predict points that the fit has not seen."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from inspector.calibration.least_squares import Solution

Terms: TypeAlias = tuple[str, ...]

_RICHEST_POLYNOMIAL = ("k1", "k2", "k3", "p1", "p2")
_POLYNOMIALS: tuple[Terms, ...] = (
    ("k1", "k2", "p1", "p2"),
    ("k1", "k2", "k3"),
    ("k1", "k2"),
    ("k1", "p1", "p2"),
    ("k1",),
    (),
)
_RATIONALS: tuple[Terms, ...] = (
    ("k1", "k2", "k4"),
    ("k1", "k2", "k4", "p1", "p2"),
    ("k1", "k2", "k3", "k4", "k5", "p1", "p2"),
)

_MARGIN = 4.0  # In variances. A useless term gains this much in held-out error about once in a hundred fits.
_HANDICAP = 1.05  # On a model that folds inside the frame, or that needs more than OpenCV's usual five terms.
_SPARE_COORDINATES = 4


def choose_terms(
    start: Solution,
    refit: Callable[[Solution, Terms], Solution],
    clean: Callable[[Solution], Solution],
    covers_frame: Callable[[Solution], bool],
) -> tuple[Terms, Solution]:
    """The fewest terms whose held-out error is as good as the best, and their fit.

    Outliers are judged by the richest model, so that a poorer one cannot win by dropping the corners that it misses.
    """
    richest = clean(refit(start, _RICHEST_POLYNOMIAL))
    start = replace(start, kept=richest.kept)
    fits: dict[Terms, Solution] = {_RICHEST_POLYNOMIAL: richest}
    fits.update((terms, refit(richest if "k3" in terms else start, terms)) for terms in _POLYNOMIALS)
    # Only a wide-angle lens needs more: there the third radial term still helps much, or the polynomial folds.
    strained = min(fits["k1", "k2", "p1", "p2"].cost, fits[("k1", "k2")].cost) > _HANDICAP * richest.cost
    if strained or not covers_frame(richest):
        latest = fits[("k1", "k2")]
        for terms in _RATIONALS:
            fits[terms] = latest = refit(latest, terms)

    errors = {
        terms: float(np.sum(fit.held_out_errors()))
        * (_HANDICAP if "k4" in terms else 1)
        * (1 if covers_frame(fit) else _HANDICAP)
        for terms, fit in fits.items()
        if fit.freedom >= _SPARE_COORDINATES or not terms
    }
    good_enough = min(errors.values()) + _MARGIN * min(fits[terms].variance for terms in errors)
    best = min(
        (terms for terms in errors if errors[terms] <= good_enough), key=lambda terms: (len(terms), errors[terms])
    )
    return best, clean(fits[best])
