import math

import numpy as np
import pytest
from scipy import stats

from inspector.errors import InspectorError
from inspector.quality.crossed import Reading, cross
from inspector.quality.gauge_rr import study_rr
from inspector.quality.type1 import study_type1
from inspector.workflows.gauge_study import read_study


def crossed(values):
    return cross(Reading(*map(str, index), value) for index, value in np.ndenumerate(values))


def simulated(rng, shape, part, operator, interaction, repeat):
    sources = ((part, (shape[0], 1, 1)), (operator, (1, shape[1], 1)), (interaction, (*shape[:2], 1)), (repeat, shape))
    return crossed(sum(rng.normal(0, sigma, size) for sigma, size in sources))


def test_anova_gives_the_manuals_example(data):
    study = read_study(data / "gauge_study/aiag.csv").evaluate()
    assert [row.sum_of_squares for row in study.anova] == pytest.approx([88.3619, 3.1673, 0.3590, 2.7589], abs=6e-5)
    assert [row.df for row in study.anova] == [9, 2, 18, 60]
    assert study.anova[2].p == pytest.approx(0.974, abs=5e-4)
    assert (study.pooled, round(study.grr_percent, 2), study.ndc) == (True, 27.86, 4)


def test_average_and_range_gives_the_manuals_example(data):
    study = read_study(data / "gauge_study/aiag.csv").evaluate("average-range")
    assert (round(study.grr_percent, 2), study.ndc) == (26.68, 5)


def test_a_table_built_from_known_effects_gives_its_closed_form():
    part, operator, trial = np.meshgrid([-1, 1], [-1, 1], [-1, 1], indexing="ij")
    study = study_rr(crossed(1e6 + 10 * part + 3 * operator + 2 * part * operator + 0.5 * trial), tolerance=120)
    # The mean squares are 800, 72, 32 and 0.5.
    assert not study.pooled
    variances = np.square([study.part, study.operator, study.interaction, study.repeatability])
    assert variances == pytest.approx([(800 - 32) / 4, (72 - 32) / 4, (32 - 0.5) / 2, 0.5])
    assert [row.f for row in study.anova[:3]] == pytest.approx([25, 2.25, 64])
    assert study.tolerance_percent == pytest.approx(5 * math.sqrt(26.25))
    assert study.grade == "fair"


@pytest.mark.parametrize(("method", "interaction"), [("anova", 0.0), ("anova", 0.4), ("average-range", 0.0)])
def test_many_studies_average_to_the_true_variances(method, interaction):
    rng = np.random.default_rng(1)
    studies = [study_rr(simulated(rng, (10, 3, 3), 2.0, 0.5, interaction, 0.2), method) for _ in range(500)]
    found = np.mean([np.square([one.part, one.reproducibility, one.repeatability]) for one in studies], axis=0)
    assert found == pytest.approx([4.0, 0.25 + interaction**2, 0.04], rel=0.12)


def test_one_operator_is_a_one_way_analysis():
    table = simulated(np.random.default_rng(2), (6, 1, 4), 1.0, 0, 0, 0.3)
    study = study_rr(table)
    assert (study.anova[0].f, study.anova[0].p) == pytest.approx(tuple(stats.f_oneway(*table.values[:, 0])))
    assert study.grr == pytest.approx(math.sqrt(table.values.var(axis=2, ddof=1).mean()))
    assert study_rr(table, "average-range").reproducibility == 0
    assert "repeatability alone" in " ".join(study.advice)


@pytest.mark.parametrize("method", ["anova", "average-range"])
def test_parts_that_do_not_differ_leave_only_the_gauge(method):
    study = study_rr(crossed(np.tile([1.0, 2.0], (3, 2, 1))), method)
    assert (study.grr_percent, study.ndc, study.grade) == (100, 1, "poor")


def test_type1_gives_its_closed_form():
    readings = 6.002 + np.tile([-0.001, 0.001], 13)
    sigma = 0.001 * math.sqrt(26 / 25)
    study = study_type1(readings, reference=6.0, tolerance=0.06)
    assert (study.cg, study.cgk) == pytest.approx((0.012 / (6 * sigma), 0.004 / (3 * sigma)))
    assert study.bias_p == pytest.approx(stats.ttest_1samp(readings, 6.0).pvalue)
    assert study.headline.startswith("Not capable: Cg 1.96 and Cgk 1.30")
    assert "0.002 too high" in study.advice[0]
    assert study_type1(readings, 6.002, 0.06).grade == "good"


@pytest.mark.parametrize(
    ("readings", "tolerance", "cause"),
    [(np.arange(9.0), 1, "at least 10"), (np.full(30, 0.1), 1, "exactly the same"), (np.arange(30.0), 0, "above zero")],
)
def test_a_type1_study_that_tells_nothing_is_refused(readings, tolerance, cause):
    with pytest.raises(InspectorError, match=cause):
        study_type1(readings, 0.0, tolerance)
