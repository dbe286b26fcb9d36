"""The joint refinement: which camera model the data supports, and its best parameters.

A pinhole camera ties every view to one focal length. Where the views do not give that length (square on, telecentric)
each keeps a free projective matrix, which maps its plane just as exactly.
"""

import numpy as np

from inspector.arrays import Floats
from inspector.calibration import starts
from inspector.calibration.fitter import ANY_ASPECT, SUSPICIOUS, Fitter, Refined, terms_of
from inspector.calibration.focal import with_focal_length
from inspector.calibration.least_squares import Prior, Solution, UnreachableStart
from inspector.calibration.lens_terms import choose_terms
from inspector.calibration.options import LENS_TERMS
from inspector.calibration.reprojection import CENTRE, COEFFICIENTS, SHARED_COUNT
from inspector.models.lens import Lens

_CLEARLY_BETTER = 1.5  # A ratio of variances that a slightly bent plate does not give.
_WELL_KNOWN_FOCAL = 0.02
_IMPORTED_FOCAL = 0.005  # Other tools' files state no error; this is that of an ordinary calibration.


def refine(fitter: Fitter) -> Refined:
    options = fitter.options
    if options.intrinsics is not None:
        return _with_known_lens(fitter, options.intrinsics)
    if len(fitter.problem.counts) > 1 and not options.telecentric and (joint := _from_several_poses(fitter)):
        return joint
    projective, clustering = _projective(fitter)
    if options.telecentric:
        return Refined(projective, fitter.covariance(projective, clustering))
    fitter.stage = (0.8, "Finding the focal length")
    return with_focal_length(fitter, projective, clustering)


def _with_known_lens(fitter: Fitter, lens: Lens) -> Refined:
    problem = fitter.problem
    shared = np.array([*lens.centre, lens.scale[1] / lens.scale[0], *lens.coefficients, 1.0])
    blocks = problem.pose_blocks(starts.linear_matrices(problem, lens.to_ideal(problem.pixels)), 1.0)
    solution = fitter.cleaned(fitter.solve(shared, blocks, Prior(shared, np.zeros(SHARED_COUNT))))
    return Refined(
        solution, fitter.covariance(solution, fitter.clustering(solution)), 1.0, _IMPORTED_FOCAL, _IMPORTED_FOCAL
    )


def _from_several_poses(fitter: Fitter) -> Refined | None:
    """The pinhole camera with next to nothing assumed; None unless the poses are varied enough to give it."""
    problem, distortion = fitter.problem, fitter.options.distortion
    matrices = starts.linear_matrices(problem, _measured(fitter))
    shared, blocks = starts.pinhole_start(problem, fitter.nominal, matrices, free_aspect=True)
    try:
        solution = fitter.solve(shared, blocks, fitter.loose_prior(LENS_TERMS.get(distortion, LENS_TERMS["full"])))
    except UnreachableStart:
        return None
    solution = fitter.cleaned(solution)
    if distortion == "auto" and solution.converged:
        solution = choose_terms(fitter, solution, fitter.loose_prior)
    refined = Refined.of_pinhole(solution, fitter.covariance(solution, fitter.clustering(solution)))
    in_frame = (np.abs(solution.shared - fitter.nominal)[CENTRE] < fitter.nominal[CENTRE]).all()
    return refined if solution.converged and in_frame and refined.focal_error < _WELL_KNOWN_FOCAL else None


def _projective(fitter: Fitter) -> tuple[Solution, float]:
    """The lens with a free matrix for each view, and how clustered its residuals are."""
    problem, shared, measured = fitter.problem, fitter.nominal.copy(), _measured(fitter)
    terms = LENS_TERMS.get(fitter.options.distortion, ("k1", "k2"))
    alone = len(problem.counts) == 1 and not problem.solid[0] and terms
    if coplanar := starts.coplanar_start(problem, measured) if alone else None:
        matrices, shared[COEFFICIENTS.start] = coplanar
    else:
        matrices = starts.linear_matrices(problem, measured)
    solution = fitter.cleaned(fitter.solve(shared, problem.projective_blocks(matrices), fitter.prior(terms, 0)))

    # Pixels that are not square turn the distortion's circles into ellipses.
    aspect, stretchable = 0.0, fitter.prior(terms, ANY_ASPECT)
    if terms and solution.with_prior(stretchable).step()[2] > SUSPICIOUS:
        stretched = fitter.again(solution, stretchable)
        if solution.variance > _CLEARLY_BETTER * stretched.variance:
            solution, aspect = fitter.cleaned(stretched), ANY_ASPECT
    if fitter.options.distortion == "auto":
        solution = choose_terms(fitter, solution, lambda terms: fitter.prior(terms, aspect))

    # Clustered errors are worth fewer points than their number, so the prior weighs more against them.
    clustering = fitter.clustering(solution)
    prior = fitter.prior(terms_of(solution), aspect, weight=clustering)
    return fitter.again(solution, prior) if clustering > _CLEARLY_BETTER else solution.with_prior(prior), clustering


def _measured(fitter: Fitter) -> Floats:
    return np.asarray((fitter.problem.pixels - fitter.nominal[CENTRE]) / fitter.problem.scale)
