"""Choosing lens terms by how well they predict points that the fit has not seen."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from inspector.calibration.fitter import Fitter
from inspector.calibration.least_squares import Prior, Solution

Terms: TypeAlias = tuple[str, ...]

_TANGENTIAL = ("p1", "p2")
_TWO_RADIAL = ("k1", "k2")
_RICHEST = ("k1", "k2", "k3", *_TANGENTIAL)
_POORER: tuple[Terms, ...] = (
    (*_TWO_RADIAL, *_TANGENTIAL),
    ("k1", "k2", "k3"),
    _TWO_RADIAL,
    ("k1", *_TANGENTIAL),
    ("k1",),
    (),
)
_RATIONAL: tuple[Terms, ...] = (
    ("k1", "k2", "k4"),
    ("k1", "k2", "k4", *_TANGENTIAL),
    ("k1", "k2", "k3", "k4", "k5", *_TANGENTIAL),
)

_MARGIN = 4.0  # In variances. A useless term gains this much in held-out error about once in a hundred fits.
_HANDICAP = 1.05  # On a model that folds inside the frame, or that needs more than OpenCV's usual five terms.
_SPARE_COORDINATES = 4
_TRIAL_STEPS = 20


def choose_terms(fitter: Fitter, start: Solution, prior_of: Callable[[Terms], Prior]) -> Solution:
    """The fit with the fewest terms whose held-out error is as good as the best.

    Outliers are judged by the richest polynomial, so that a poorer one cannot win by dropping the corners it misses.
    """
    fitter.stage = (0.4, "Choosing the lens terms")
    richest = fitter.cleaned(fitter.again(start, prior_of(_RICHEST)))
    start = replace(start, kept=richest.kept)
    errors: dict[Terms, float] = {}
    fits: dict[Terms, Solution] = {}

    def judge(terms: Terms, fit: Solution) -> Solution:
        if fit.freedom >= _SPARE_COORDINATES or not terms:
            handicaps = ("k4" in terms) + (not _covers_frame(fitter, fit))
            errors[terms] = float(fit.held_out_errors().sum()) * _HANDICAP**handicaps
        # Without its Jacobian a fit is small; the winner is linearised again.
        fits[terms] = replace(fit, jacobian=np.empty(0))
        return fits[terms]

    judge(_RICHEST, richest)
    for terms in _POORER:
        judge(terms, fitter.again(richest if "k3" in terms else start, prior_of(terms), _TRIAL_STEPS))
    # Only a wide-angle lens needs more: there the third radial term still helps much, or the polynomial folds.
    if fits[_POORER[0]].cost > _HANDICAP * richest.cost or not _covers_frame(fitter, richest):
        latest = fits[_TWO_RADIAL]
        for terms in _RATIONAL:
            latest = judge(terms, fitter.again(latest, prior_of(terms), _TRIAL_STEPS))

    good_enough = min(errors.values()) + _MARGIN * min(fits[terms].variance for terms in errors)
    best = min((len(terms), error, terms) for terms, error in errors.items() if error <= good_enough)[2]
    return fitter.cleaned(fitter.again(fits[best], prior_of(best)))


def _covers_frame(fitter: Fitter, fit: Solution) -> bool:
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * fitter.image_size - 0.5
    return bool(np.isfinite(fitter.problem.lens(fit.shared).to_ideal(corners)).all())
