import math
from dataclasses import replace

import numpy as np
import pytest

from inspector.errors import Cancelled, InspectorError
from inspector.simulation.optics.design_file import DESIGN_FORMAT, load_design
from inspector.simulation.study import trials
from inspector.simulation.study.cases import build_cases
from inspector.simulation.study.findings import study_report
from inspector.simulation.study.page import report_html
from inspector.simulation.study.plan import STUDY_FORMAT, Study, Tolerances
from inspector.simulation.study.results import FactorResult, ModelResult
from inspector.simulation.study.sweep import sweep_keys, with_value
from inspector.simulation.study.tolerances import manufacture
from inspector.simulation.study.trials import Outcome
from inspector.simulation.study.volume import Volume
from tests.simulation.study.quick import quick_study, run_here

NO_NOISE = {"calibration_noise_px": 0, "measurement_noise_px": 0, "tolerances": {"scale": 0}}


def by_model(case):
    return {model.model: model for model in case.models}


def test_the_published_findings_hold_for_the_built_in_designs(tmp_path):
    one_board = {"boards": [{"pitch": 1, "near": 9, "far": 16}]}
    shared = NO_NOISE | {"calibration": one_board, "test": one_board, "trials": 1}
    models = ["pinhole", "prism-radial", "prism-pupil", "polynomial-pupil"]
    study = Study(**shared | {"calibration_noise_px": 1}, models=models, prism_thickness=[3])
    large = by_model(run_here(study, tmp_path).cases[0])
    small = by_model(run_here(Study(**shared, design="small-pupil", models=models[1:3]), tmp_path).cases[0])
    pinhole, _, prism, polynomial = (large[name] for name in models)

    assert pinhole.systematic > 10 * max(prism.systematic, polynomial.systematic)
    gain_large, gain_small = (one["prism-radial"].systematic - one["prism-pupil"].systematic for one in (large, small))
    assert gain_large > 10 * gain_small > 0
    assert polynomial.added("calibration-noise", "z") > 2 * prism.added("calibration-noise", "z")
    assert prism.factors["prism-thickness"].worst["z"].bound < pinhole.systematic / 10


def test_measurement_noise_gives_the_textbook_depth_error(tmp_path):
    study = quick_study(**NO_NOISE | {"measurement_noise_px": 0.1}, trials=20)
    result = run_here(study, tmp_path).cases[0]
    zones, _, deviations = result.best.factors["measurement-noise"].by_distance("z", pooled=True)
    case = result.case
    on_axis = [np.flatnonzero((case.volume.points == [0, 0, z]).all(axis=1))[0] for z in (11, 12, 13)]
    disparities = case.pixels[on_axis, 1, 0] - case.pixels[on_axis, 0, 0]
    # Two ends, each with the noise of two pixels, over the disparity's change with depth.
    expected = 0.1 * 2 / abs(np.diff(disparities)[0])
    assert deviations[0][zones == 11] == pytest.approx(expected, rel=0.15)


def test_points_from_another_tracer_give_its_reference_errors(data, tmp_path):
    traced = {"image_size": (1920, 1080), "calibration": "calibration.csv", "test": "pairs.csv", "truth": "truth.csv"}
    study = Study(traced=traced, models=["prism-pupil"], trials=0)
    (case,) = build_cases(study, data / "traced_endoscope")
    errors = trials.run_trial(case, trials.Trial("prism-pupil"))[0].errors
    assert (np.sqrt(np.nanmean(errors[:3] ** 2, axis=1)) < [0.001, 0.001, 0.002]).all()


def test_an_interrupted_study_resumes_with_the_same_numbers(tmp_path):
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    whole.mkdir(), broken.mkdir()
    expected = run_here(quick_study(), whole)

    def stop_after_three(fraction, step):
        if len(list(broken.glob("*.npz"))) >= 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_here(quick_study(), broken, stop_after_three)
    kept = sorted(broken.glob("*.npz"))
    kept[0].write_bytes(kept[0].read_bytes()[:200])
    resumed = run_here(quick_study(), broken)
    assert resumed.resumed == len(kept) - 1
    assert resumed.record()["rows"] == expected.record()["rows"]

    assert run_here(quick_study(trials=1), broken).resumed == 4
    other = run_here(quick_study(trials=1, seed=5), broken)
    assert other.resumed == 0
    first, second = (one.cases[0].best.factors["tolerances"].outcomes[0].rms_3d for one in (other, expected))
    assert first != second


def test_failed_trials_are_counted_shown_and_kept_in_the_interval(tmp_path, monkeypatch):
    real, calls = trials.fit_rig, []

    def unsteady(*arguments, start):
        calls.append(start)
        if len(calls) == 2:
            raise InspectorError("The <views> disagree.")
        return replace(real(*arguments, start=start), converged=len(calls) != 3)

    monkeypatch.setattr(trials, "fit_rig", unsteady)
    result = run_here(quick_study(**NO_NOISE | {"calibration_noise_px": 1}, trials=3), tmp_path)
    noise = result.cases[0].best.factors["calibration-noise"]
    assert noise.failures == {1: "The <views> disagree.", 2: "The calibration did not converge."}
    assert [math.isfinite(interval.high) for interval in noise.each("z")] == [False, True, True]
    assert {(row["trials"], row["failed"]) for row in result.record()["rows"]} == {(1, 0), (3, 2)}
    report = study_report(result)
    assert report.grade == "warning" and "2 of 4 trials failed" in report.findings[0]
    assert "The &lt;views&gt; disagree." in report_html(report)


def test_requested_factors_grow_with_their_cause(tmp_path):
    study = quick_study(**NO_NOISE, trials=1, board_error_um=20, warming_kelvin=[0, 20, 40], wavelength_nm=[587.6, 486])
    factors = run_here(study, tmp_path).cases[0].best.factors
    nominal = factors["nominal"].overall["z"]
    same, warm, hot = (interval.mean - nominal.mean for interval in factors["temperature"].each("z"))
    assert same == pytest.approx(0, abs=1e-9) and abs(warm) > 1e-5 and hot == pytest.approx(2 * warm, rel=0.02)
    yellow, blue = factors["wavelength"].each("z")
    assert yellow.mean == pytest.approx(nominal.mean, abs=1e-9) and abs(blue.mean) > 0.02
    assert factors["board-error"].overall["z"].bound > 2 * nominal.bound


def test_procedures_and_swept_values_are_ranked(tmp_path):
    poses = [{"pitch": 1, "distance": 12, "tilt": tilt} for tilt in ((25, 0), (0, 25), (-25, 0), (0, -25))]
    procedures = {"procedure": ["standard", "translation", "own"], "poses": poses}
    result = run_here(quick_study(trials=0, calibration=procedures), tmp_path)
    assert [one.case.observations.view_count for one in result.cases] == [6, 1, 4]
    assert not result.failures and all(one.best.merit() < 0.002 for one in result.cases)

    sweep = {"key": "surfaces.prism roof.thickness", "values": [0.7, 2.0]}
    study = quick_study(**NO_NOISE | {"measurement_noise_px": 0.1}, sweep=sweep)
    result = run_here(study, tmp_path)
    # A prism further from the lens widens the baseline.
    assert [one.case.swept for one in result.ranked] == [2.0, 0.7]
    report = study_report(result)
    assert "end of the sweep" in report.findings[-1] and "<h2>Sweep</h2>" in report_html(report)


def test_any_design_value_can_be_swept():
    design = load_design()
    for key, value in sweep_keys(design).items():
        assert with_value(design, key, value) == design != with_value(design, key, 1.1 * value)
    assert [face.wedge for face in with_value(design, "surfaces.4.faces.wedge", 18).surfaces[3].faces] == [18, 18]
    assert with_value(design, "surfaces.window.tilt.2", 3).surfaces[0].tilt == (0, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trails = 3", "'trails' is not a known key; did you mean 'trials'"),
        (
            "[[calibration.poses]]\npitch = 1\ndistance = 10\nshift = [90, 0]",
            r"No channel sees .*calibration.poses\[1\]",
        ),
        (
            "[test]\nsegment = 20\nboards = [{pitch = 20, near = 1, far = 21, grid = [4, 4]}]",
            r"No two channels .*test.boards\[1\]",
        ),
        ("[test]\nsegment = 0.7", "whole number of pitches"),
        ("[sweep]\nkey = 'surfaces.roof.wedge'\nvalues = [1]", "'sweep.key' is 'surfaces.roof.wedge'"),
        ("[sweep]\nkey = 'surfaces.4.faces.wedge'\nvalues = [70]", "at 70: .*totally reflected at surface 3"),
        ("design = 'missing.toml'", "missing.toml"),
        (
            "board_error_um = 1\n[traced]\nimage_size = [99, 99]\ncalibration = 'a'\ntest = 'b'",
            "'board_error_um' needs",
        ),
        ("models = 'prism'\n[station]", "'models' belongs to a stereo study"),
    ],
)
def test_a_faulty_study_is_refused_by_key(tmp_path, text, message):
    with pytest.raises(InspectorError, match=message):
        build_cases(STUDY_FORMAT.parse(text, "study.toml"), tmp_path)


def test_made_copies_stay_within_their_tolerances_and_use_them():
    design, random = load_design(), np.random.default_rng(0)
    nominal = design.build()
    copies = [manufacture(design, Tolerances(), random) for _ in range(60)]

    def spread(measure):
        return np.abs(np.array([measure(copy) for copy in copies]) - measure(nominal)).max()

    assert 0.06 < spread(lambda one: one.surfaces[6].vertex[2] - one.surfaces[7].vertex[2]) <= 0.07
    assert 0.035 < spread(lambda one: one.surfaces[8].vertex[0]) <= 0.04
    assert 0.00025 < spread(lambda one: one.surfaces[2].index_behind) <= 0.000301
    assert 0.11 < spread(lambda one: np.degrees(np.arcsin(one.surfaces[3].roof.normals[0, 0]))) <= 0.161
    exact = manufacture(design, Tolerances(scale=0), random)
    assert exact.focal_length == pytest.approx(nominal.focal_length, abs=1e-12)


def test_the_errors_of_a_stretched_and_moved_lattice():
    points = np.stack(np.meshgrid(*[np.arange(3.0)] * 3), axis=-1).reshape(-1, 3)
    volume = Volume.of(points, 1.0)
    errors = volume.errors(points * [1.01, 0.98, 1.03] + 7)
    assert np.isfinite(errors).sum(axis=1).tolist() == [18, 18, 18, 12]
    assert np.nanmean(errors, axis=1) == pytest.approx([0.01, -0.02, 0.03, (1.01 * 0.98 - 1) / 2])
    assert volume.rms_3d(points[:, [1, 2, 0]] + 7) == pytest.approx(0, abs=1e-7)


def test_the_merit_adds_factors_in_squares_and_counts_the_nominal_error_once():
    def factor(*bounds):
        ramp = np.tile(np.linspace(-1, 1, 2001) / 0.95, (4, 1))
        return FactorResult(tuple(Outcome(bound * ramp) for bound in bounds), np.zeros(2001))

    result = ModelResult("prism", {"nominal": factor(3), "tolerances": factor(5), "measurement-noise": factor(1, 5)})
    assert result.merit(worst=True) == pytest.approx(math.sqrt(9 + 16 + 16))
    assert result.factors["measurement-noise"].overall["x"].high == pytest.approx(5 * 0.9 / 0.95, rel=0.002)


def test_a_prism_of_three_faces_is_calibrated_by_the_prism_model(tmp_path):
    fields = load_design("small-pupil").model_dump(mode="json")
    fields["surfaces"][3]["faces"] = [{"wedge": 18, "side": side} for side in (180, 60, 300)]
    DESIGN_FORMAT.write(tmp_path / "three.toml", DESIGN_FORMAT.check(fields, "three"))
    result = run_here(quick_study(design="three.toml", trials=0), tmp_path)
    assert result.cases[0].case.pixels.shape[1] == 3
    assert not result.failures and result.cases[0].best.merit() < 0.002
