import math
from collections import Counter
from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.gui.reports.axes import number_ticks
from inspector.simulation.brackets import BORE_CENTRE
from inspector.station.setup import stored_setup
from inspector.storage.records.part import PartFilter
from inspector.storage.records.reader import Records
from inspector.workflows.results.charts import control_charts, defect_map, histogram, reject_chart, yield_text
from inspector.workflows.results.overview import overview_of
from inspector.workflows.results.pictures import backdrop_of, blamed_gauges, part_picture, thumbnail
from inspector.workflows.results.survey import survey_parts
from tests.results.conftest import BRACKETS, PIT
from tests.results.shifts import BORE, LIDS, SIX_O_CLOCK, dictated, store


def test_only_a_yield_without_a_reject_reads_100():
    assert yield_text(Counter({"pass": 999_999, "error": 1})) == "99.99 %"
    assert yield_text(Counter({"pass": 1, "undecided": 1})) == "50.00 %"


@pytest.mark.parametrize(("first", "end"), [(0, 200), (17, 31), (45, 170), (60, 120)])
def test_the_yield_and_its_trend_count_just_the_chosen_minutes(workspace, first, end):
    store(workspace, [dictated(42 if minute % 7 == 0 else 40) for minute in range(200)])
    with Records(workspace) as records:
        overview = overview_of(records, PartFilter(since=SIX_O_CLOCK + 60 * first, until=SIX_O_CLOCK + 60 * end))
    minutes = np.arange(first, end)
    hours = (SIX_O_CLOCK + 60 * minutes) // 3600
    assert overview.counts == Counter("pass" if minute % 7 else "fail" for minute in minutes)
    assert overview.trend.series[0].y == pytest.approx(
        [100 * np.mean(minutes[hours == hour] % 7 == 0) for hour in np.unique(hours)]
    )


@pytest.mark.parametrize(("hours", "step", "period"), [(3, 9000, "hour"), (500, 1, "day"), (500, 24, "month")])
def test_the_trend_leaves_out_no_part_and_no_room_for_idle_time(hours, step, period):
    tallies = {SIX_O_CLOCK + 3600 * step * hour: Counter({"pass": 9, "fail": 1}) for hour in range(hours)}
    tallies[SIX_O_CLOCK]["fail"] += 1000
    chart = reject_chart(tallies)
    assert chart.title.endswith(period) and chart.x_names[0].startswith("2025-03")
    assert chart.rules[0].value == pytest.approx(100 * (hours + 1000) / (10 * hours + 1000))
    assert chart.series[2].x.tolist() == [0] and len(chart.x_names) < 30


def test_cpk_is_of_one_recipe_with_its_rejects_in_the_order_made(workspace):
    store(workspace, [dictated(bore) for bore in (39.4, 41.2) * 20])
    store(workspace, [dictated(55)] * 5, name="Other")
    with Records(workspace) as records:
        (history,) = survey_parts(records, PartFilter("Lid", verdicts=("pass",))).listed
        (newest,) = survey_parts(records, PartFilter("Lid"), 3).listed
    assert history.capability().cpk == pytest.approx((41 - 40.3) / (3 * 1.8 / (2 / np.pi**0.5)))
    assert (newest.numbers.tolist(), newest.values.tolist()) == ([38, 39, 40], [41.2, 39.4, 41.2])
    assert histogram(history).series[0].y.sum() == 40
    assert control_charts(history, 5)[0].series[0].x.tolist() == list(range(5, 41, 5))


def test_changed_limits_are_pointed_out(workspace):
    wider = replace(LIDS, gauges=(replace(BORE, upper=43.0),))
    store(workspace, [dictated()])
    store(workspace, [dictated(settings=wider)], settings=wider)
    with Records(workspace) as records:
        (history,) = survey_parts(records, PartFilter("Lid")).listed
    assert history.upper == 43 and "limits changed" in history.capability().cautions[-1]


def test_a_stations_gauges_reach_the_charts_and_its_defects_their_place_on_the_part(brackets):
    with Records(brackets) as records:
        survey = survey_parts(records, choice := PartFilter("Bracket"))
        chart = defect_map(survey, backdrop_of(records, choice))
    bore = next(history for history in survey.listed if history.key.heading == "Bore (mm)")
    assert bore.values == pytest.approx([bracket.bore_diameter for bracket in BRACKETS], abs=0.01)
    places = np.reshape(survey.places, (-1, 4))
    first, second = places[np.isin(places[:, 2], (2, 4)), :2]
    assert first == pytest.approx(second, abs=0.05)
    # In the picture under the map, the bore lies as far from the pit as it does on the drawing.
    _, _, stats, centres = cv2.connectedComponentsWithStats((chart.backdrop < 150).astype(np.uint8))
    corner, size = np.array(chart.area[:2]), np.subtract(chart.area[2:], chart.area[:2])
    cell = size / chart.backdrop.shape[::-1]
    hole = np.abs(stats[:, cv2.CC_STAT_AREA] * cell.prod() - np.pi * 4**2).argmin()
    seen = math.dist(corner + (centres[hole] + 0.5) * cell, first)
    assert seen == pytest.approx(math.dist(BORE_CENTRE, PIT.centre), abs=0.1)


def test_the_gauge_to_blame_is_found_again_on_the_picture(brackets):
    with Records(brackets) as records:
        wide, pitted = records.part(3), records.part(2)
        setup = stored_setup(records, wide.setup)
    (gauge,) = blamed_gauges(wide, part_picture(wide), setup)
    assert (gauge.name, gauge.verdict) == ("Bore", "fail")
    assert setup.calibration.plane().to_world(gauge.edges[0]).std(axis=0) == pytest.approx(4.06 / 2**0.5, rel=0.03)
    assert not blamed_gauges(pitted, part_picture(pitted), setup)


def test_a_lost_or_damaged_picture_is_only_missing(brackets, tmp_path):
    with Records(brackets) as records:
        part = records.part(2)
    (tmp_path / "cut.png").write_bytes(part.picture.read_bytes()[:40])
    assert thumbnail(part, (120, 90)).shape == (90, 120)
    assert [thumbnail(replace(part, picture=tmp_path / name), (120, 90)) for name in ("cut.png", "no.png")] == [
        None
    ] * 2


def test_every_axis_has_a_scale():
    random = np.random.default_rng(0)
    for middle, reach in zip(random.uniform(-50, 50, 200), 10 ** random.uniform(-5, 3, 200), strict=True):
        ticks = number_ticks((middle - reach, middle + reach), 3)
        assert 2 <= len(ticks) <= 7 and all(float(words) == pytest.approx(value, abs=1e-9) for value, words in ticks)
