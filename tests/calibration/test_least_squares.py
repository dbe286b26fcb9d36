import numpy as np
import pytest

from inspector.calibration.least_squares import Prior, reject_outliers, solve
from inspector.errors import InspectorError

COUNTS = [12, 20, 15]
OWNER = np.repeat(np.arange(3), COUNTS)


@pytest.fixture
def linear():
    """A linear problem with 3 shared parameters and blocks of 2, and its dense design matrix."""
    random = np.random.default_rng(3)
    jacobian = random.normal(size=(5, len(OWNER), 2))
    dense = np.zeros((len(OWNER), 2, 9))
    dense[..., :3] = jacobian[:3].transpose(1, 2, 0)
    for point, view in enumerate(OWNER):
        dense[point, :, 3 + 2 * view : 5 + 2 * view] = jacobian[3:, point].T
    measured = dense @ random.normal(size=9) + random.normal(0, 0.1, (len(OWNER), 2))

    def evaluate(shared, blocks):
        return dense @ np.concatenate([shared, blocks.ravel()]) - measured, jacobian.copy()

    return evaluate, dense, measured


def solved(evaluate, **options):
    return solve(evaluate, np.zeros(3), np.zeros((3, 2)), COUNTS, **options)


def test_schur_elimination_gives_the_dense_solution_and_covariance(linear):
    evaluate, dense, measured = linear
    design = dense.reshape(-1, 9)
    expected, (cost,), *_ = np.linalg.lstsq(design, measured.ravel())
    covariance = cost / (len(design) - 9) * np.linalg.inv(design.T @ design)
    solution = solved(evaluate)
    assert solution.converged
    assert [*solution.shared, *solution.blocks.ravel()] == pytest.approx(expected, abs=1e-6)
    assert solution.covariance(1) == pytest.approx(covariance[np.ix_([0, 1, 2, 5, 6], [0, 1, 2, 5, 6])], rel=1e-6)


def test_held_out_errors_equal_refits_without_each_point(linear):
    evaluate, dense, measured = linear
    expected = []
    for point in range(len(OWNER)):
        others = np.linalg.lstsq(np.delete(dense, point, 0).reshape(-1, 9), np.delete(measured, point, 0).ravel())[0]
        expected.append(np.sum((dense[point] @ others - measured[point]) ** 2))
    assert solved(evaluate).held_out_errors() == pytest.approx(expected, rel=1e-4)


def test_a_prior_holds_or_pulls_a_parameter(linear):
    solution = solved(linear[0], prior=Prior(np.array([0, 7.0, 0]), np.array([0, 1e-6, np.inf])))
    assert solution.shared[:2] == pytest.approx([0, 7], abs=1e-6)
    assert not solution.covariance()[0].any()


def test_exactly_the_blunders_are_rejected(linear):
    evaluate, _, measured = linear
    measured[[3, 17, 18, 40]] += [[5, 0], [0, -40], [3, 3], [900, 0]]
    assert np.flatnonzero(~reject_outliers(evaluate, solved(evaluate)).kept).tolist() == [3, 17, 18, 40]


def test_a_curved_valley_is_followed_to_its_end():
    def rosenbrock(shared, blocks):
        x, y = shared[0], blocks[0, 0]
        return np.array([[10 * (y - x * x), 1 - x]]), np.array([[[-20 * x, -1.0]], [[10.0, 0.0]]])

    solution = solve(rosenbrock, np.array([-1.2]), np.array([[1.0]]), [1])
    assert [solution.shared[0], solution.blocks[0, 0]] == pytest.approx([1, 1], abs=1e-5)


def test_a_start_that_misses_a_point_is_refused(linear):
    linear[2][0] = np.nan
    with pytest.raises(InspectorError, match="No camera fits"):
        solved(linear[0])
