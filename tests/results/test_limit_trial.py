from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.measure.settings import Limits
from inspector.station.recipe import RECIPE_FORMAT
from inspector.storage.records.part import PartFilter
from inspector.storage.records.reader import Records
from inspector.workflows.results.limit_trial import adopt_limits, editable_recipe, try_limits
from inspector.workflows.station.recipes import DEMO_RECIPE
from tests.results.shifts import BORE, LIDS, dictated, store
from tests.station.line import write_parts, write_recipe


def tried(workspace, name="Lid", gauge=None, **changes):
    with Records(workspace) as records:
        recipe, _ = editable_recipe(workspace, records, name)
        gauges = tuple(
            replace(one, **gauge) if gauge and one.name == "Bore" else one for one in recipe.inspection.gauges
        )
        settings = replace(recipe.inspection, gauges=gauges, **changes)
        return try_limits(records, PartFilter(), recipe.model_copy(update={"inspection": settings}))


def changes(trial):
    return {change.part.number: change.verdict for change in trial.changes}


@pytest.mark.parametrize(("lower", "upper", "longest"), [(39, 41, 10), (39.5, 40.4, 6), (38, 42, 13), (None, 40, 11)])
def test_stored_sizes_get_the_verdicts_that_the_new_limits_mean(workspace, lower, upper, longest):
    random = np.random.default_rng(0)
    bores, pits = random.normal(40, 0.9, 120).round(3), random.uniform(1, 14, 120).round(3)
    store(workspace, [dictated(bore, [pit]) for bore, pit in zip(bores, pits, strict=True)])
    room = np.min([bores - (lower or 0), upper - bores, longest - pits], axis=0)
    trial = tried(workspace, gauge={"lower": lower, "upper": upper}, limits=Limits(max_length=longest))
    assert trial.after == Counter(np.select([room > 0.1, room < -0.1], ["pass", "fail"], "undecided").tolist())
    assert trial.unknown == 0
    assert trial.newly_passed - trial.newly_rejected == trial.after["pass"] - trial.before["pass"]


def test_pictures_of_a_taught_part_are_inspected_again(brackets):
    assert changes(tried(brackets, "Bracket")) == {}
    assert changes(tried(brackets, "Bracket", {"upper": 8.2})) == {3: "pass"}
    assert changes(tried(brackets, "Bracket", {"upper": 8.02})) == {5: "fail"}
    lenient = tried(brackets, "Bracket", limits=Limits(max_length=30))
    assert changes(lenient) == {2: "pass", 4: "pass"}, "No limit makes up for a missing hole."
    assert lenient.from_pictures == 4


def test_what_sizes_do_not_explain_keeps_its_verdict(workspace):
    reasons = {"fail": "This is another part.", "undecided": "The picture is darker.", "error": "Camera lost."}
    store(workspace, [dictated(pits=[12]) | {"verdict": verdict, "reason": why} for verdict, why in reasons.items()])
    trial = tried(workspace, limits=Limits(max_length=99))
    assert (trial.unknown, trial.changes, trial.after["pass"]) == (3, [], 0)


def test_a_part_under_drifted_light_does_not_pass_by_its_picture(cli, workspace):
    source = write_parts(workspace / "belt", [10, 20])
    recipe = write_recipe(workspace / "recipes", "timer", source, picture={"brightness": 20})
    assert [line["verdict"] for line in cli("run", recipe, "--json").lines] == ["undecided", "fail"]
    assert changes(tried(workspace, limits=Limits(max_length=30))) == {2: "undecided"}


def test_parts_without_a_picture_are_counted_where_the_search_changes(workspace):
    store(workspace, [dictated()] * 3)
    assert (tried(workspace, sensitivity=0.9).unsearched, tried(workspace, limits=Limits(5)).unsearched) == (3, 0)


def test_adopting_changes_the_limits_alone_and_no_record(workspace):
    path = store(workspace, [dictated(41.5)])
    trial = tried(workspace, gauge={"upper": 42.0})
    edited_meanwhile = RECIPE_FORMAT.read(path).model_copy(update={"source": "usb:3"})
    RECIPE_FORMAT.write(path, edited_meanwhile)
    adopt_limits(path, trial.tried)
    adopted = replace(LIDS, gauges=(replace(BORE, upper=42.0),))
    assert RECIPE_FORMAT.read(path) == edited_meanwhile.model_copy(update={"inspection": adopted})
    with Records(workspace) as records:
        assert records.part(1).verdict == "fail"


def test_limits_do_not_go_into_another_recipe(workspace):
    store(workspace, [dictated()])
    for path, words in ((store(workspace, [], name="Other"), "another name"), (DEMO_RECIPE, "cannot be changed")):
        before = path.read_bytes()
        with pytest.raises(InspectorError, match=words):
            adopt_limits(path, tried(workspace).tried)
        assert path.read_bytes() == before
