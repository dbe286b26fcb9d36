import math

import numpy as np
import pytest
from scipy import stats

from inspector.quality.capability import anderson_darling, capability
from inspector.quality.control import location_chart, range_chart, share_chart
from inspector.quality.ranges import range_moments

# The example of the NIST/SEMATECH e-Handbook of Statistical Methods, section 6.3.2.2.
FLOW_RATES = np.array([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1])


def test_range_constants_match_closed_forms_and_the_tables():
    assert range_moments(2) == pytest.approx((2 / math.sqrt(math.pi), math.sqrt(2 - 4 / math.pi)), abs=1e-6)
    assert range_moments(3)[0] == pytest.approx(3 / math.sqrt(math.pi), abs=1e-6)
    for size, published in {3: (1.693, 0.888), 5: (2.326, 0.864), 10: (3.078, 0.797), 25: (3.931, 0.708)}.items():
        assert range_moments(size) == pytest.approx(published, abs=6e-4)


def test_an_individuals_chart_gives_the_handbooks_limits():
    chart, steps = location_chart(FLOW_RATES), range_chart(FLOW_RATES)
    assert (chart.centre, chart.lower, chart.upper) == pytest.approx((50.81, 45.8159, 55.8041), abs=0.002)
    assert (steps.centre, steps.lower, steps.upper) == pytest.approx((1.8778, 0, 3.267 * 1.8778), abs=0.001)
    assert steps.ends.tolist() == list(range(1, 10))


@pytest.mark.parametrize(("size", "a2", "d3", "d4"), [(5, 0.577, 0, 2.114), (10, 0.308, 0.223, 1.777)])
def test_subgroup_limits_are_the_tables_factors_of_the_mean_range(size, a2, d3, d4):
    values = np.r_[99.0, np.tile(np.linspace(0, 1, size), 4)]
    means, ranges = location_chart(values, size), range_chart(values, size)
    assert (means.upper - 0.5, ranges.lower, ranges.upper) == pytest.approx((a2, d3, d4), abs=6e-4)
    assert means.ends.tolist() == [size, 2 * size, 3 * size, 4 * size]


def test_a_share_chart_has_binomial_limits():
    chart = share_chart(np.array([20.0, 30.0]), np.array([100.0, 400.0]))
    assert chart.upper == pytest.approx([0.19, 0.145])
    assert chart.beyond.tolist() == [True, False]


def test_the_ninth_point_on_one_side_is_marked():
    chart = location_chart(np.r_[np.tile([1.0, -3.0], 6), np.tile([0.5, 1.5], 5)])
    assert np.flatnonzero(chart.in_run).tolist() == [20, 21]


def test_indices_give_their_closed_forms():
    values = np.tile([9.9, 10.1], 20)
    within, overall = 0.1 * math.sqrt(math.pi), 0.1 * math.sqrt(40 / 39)
    found = capability(values, 9.0, 10.6)
    assert (found.cp, found.cpk) == pytest.approx((1.6 / (6 * within), 0.6 / (3 * within)))
    assert (found.pp, found.ppk) == pytest.approx((1.6 / (6 * overall), 0.6 / (3 * overall)))
    one_sided = capability(values, 9.0, None)
    assert (one_sided.cp, one_sided.cpk) == (None, pytest.approx(1 / (3 * within)))
    assert capability(values, 10.5, 11).cpk < 0


@pytest.mark.parametrize("subgroup", [1, 5])
def test_the_interval_holds_the_true_cpk_and_a_steady_process_is_seldom_doubted(subgroup):
    rng = np.random.default_rng(0)
    found = [capability(rng.normal(0, 1, 200), -7, 4.5, subgroup) for _ in range(600)]
    assert 0.925 < np.mean([abs(one.cpk - 1.5) < one.cpk_margin for one in found]) < 0.975
    assert np.mean([bool(one.cautions) for one in found]) < 0.08


def test_a_drifting_or_skewed_process_is_not_called_capable():
    rng = np.random.default_rng(0)
    drifting = capability(rng.normal(0, 1, 500) + np.linspace(-2, 2, 500), -9, 9)
    assert drifting.cpk > 2 and drifting.grade == "fair" and "not steady" in drifting.cautions[0]
    skewed = rng.exponential(1, 300)
    assert "bell-shaped" in capability(skewed, None, 20).cautions[-1]
    assert anderson_darling(skewed) == pytest.approx(
        stats.goodness_of_fit(stats.norm, skewed, n_mc_samples=1).statistic
    )


@pytest.mark.parametrize(
    ("values", "upper", "cause"),
    [([1.0], 2, "at least 25"), ([1.0] * 40, 2, "do not scatter"), (range(40), None, "no limit")],
)
def test_a_missing_cpk_is_explained(values, upper, cause):
    found = capability(np.array(values, float), None, upper)
    assert found.cpk is None and cause in found.cautions[0]
