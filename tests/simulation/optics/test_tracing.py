import math

import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.simulation.optics.boards import PlacedBoard
from inspector.simulation.optics.design import Design, Glass
from inspector.simulation.optics.design_file import BUILT_IN_DESIGNS, design_path, load_design
from inspector.simulation.optics.tracing import pixel_rays, project

INDEX = 1.6
CENTRE = np.array([499.5, 399.5])
FOCAL_PX = 1000.0


def pinhole_behind(*surfaces):
    return Design(
        sensor={"size": (1000, 800), "pixel_um": 10},
        glasses={"glass": {"index": INDEX, "abbe": 50}},
        surfaces=[*surfaces, {"thickness": 10, "stop": True}],
    ).build()


def test_a_bare_stop_is_a_pinhole_camera():
    points = np.array([[1.0, -2, 20], [-3, 1, 9], [0, 0, -5], [30, 0, 20]])
    pixels = project(pinhole_behind(), points)[:, 0]
    assert pixels[:2] == pytest.approx(CENTRE + FOCAL_PX * points[:2, :2] / points[:2, 2:], abs=1e-8)
    assert np.isnan(pixels[2:]).all()


@pytest.mark.parametrize("tilt", [0, 12, -25])
def test_a_plate_shifts_a_ray_as_the_closed_form_says(tilt):
    plate = [{"thickness": 3, "glass": "glass", "tilt": (0, tilt)}, {"thickness": 5, "tilt": (0, tilt)}]
    angles = np.radians([-20, -5, 0, 15, 25])
    pixels = CENTRE + FOCAL_PX * np.column_stack([np.tan(angles), 0 * angles])
    bases, directions = pixel_rays(pinhole_behind(*plate), pixels)
    incidence = angles - math.radians(tilt)
    thickness = 3 * math.cos(math.radians(tilt))
    shift = thickness * np.sin(incidence) * (1 - np.cos(incidence) / np.sqrt(INDEX**2 - np.sin(incidence) ** 2))
    assert directions[:, 0] == pytest.approx(np.sin(angles), abs=1e-11)
    assert np.cross(bases - [0, 0, -8], directions)[:, 1] == pytest.approx(shift, abs=1e-10)


@pytest.mark.parametrize("roof_first", [False, True])
def test_a_prism_deviates_a_ray_as_the_closed_form_says(roof_first):
    wedge = math.radians(18)
    roof = {"faces": [{"wedge": 18, "side": 180}, {"wedge": 18, "side": 0}]}
    front, back = (roof, {}) if roof_first else ({}, roof)
    system = pinhole_behind({"thickness": 3, "glass": "glass", **front}, {"thickness": 2, **back})
    angles = np.radians([2, 10, 24])
    _, directions = pixel_rays(system, CENTRE + FOCAL_PX * np.column_stack([np.tan(angles), 0 * angles]), channel=1)
    incidence = angles if roof_first else angles + wedge
    leaving = np.arcsin(
        math.sin(wedge) * np.sqrt(INDEX**2 - np.sin(incidence) ** 2) - math.cos(wedge) * np.sin(incidence)
    )
    assert angles - np.arcsin(directions[:, 0]) == pytest.approx(incidence + leaving - wedge, abs=1e-10)


def test_three_faces_make_three_channels_each_in_its_own_sector():
    roof = {"thickness": 2, "faces": [{"wedge": 15, "side": side} for side in (90, 210, 330)]}
    pixels = project(pinhole_behind({"thickness": 2, "glass": "glass"}, roof), np.array([[0, 0, 30.0]]))[0] - CENTRE
    assert np.degrees(np.arctan2(pixels[:, 1], pixels[:, 0])) % 360 == pytest.approx([90, 210, 330])


def test_the_focal_length_is_the_lensmakers():
    system = pinhole_behind({"radius": 20, "thickness": 3, "glass": "glass"}, {"radius": -30, "thickness": 1})
    power = (INDEX - 1) * (1 / 20 + 1 / 30 - (INDEX - 1) * 3 / (INDEX * 20 * 30))
    assert system.focal_length == pytest.approx(1 / power)


def test_dispersion_follows_the_catalogue_of_n_bk7():
    glass = Glass(index=1.5168, abbe=64.17)
    assert [glass.index_at(line) for line in (486.13, 546.07, 656.27)] == pytest.approx(
        [1.52238, 1.51872, 1.51432], abs=1e-4
    )


@pytest.mark.parametrize("name", BUILT_IN_DESIGNS)
def test_built_in_endoscopes_project_points_onto_their_own_rays(name):
    system = load_design(name).build()
    assert system.focal_length == pytest.approx(2.4, abs=0.01)
    boards = [PlacedBoard(0.25, 5, (20, 0), grid=(9, 9)), PlacedBoard(3, 40, (0, -30), grid=(9, 9))]
    points = np.vstack([board.place(board.points) for board in boards])
    pixels = project(system, points)
    for channel in (0, 1):
        seen = np.isfinite(pixels[:, channel, 0])
        assert seen[:81].sum() > 40 and seen[81:].sum() > 40
        assert ((pixels[seen, channel, 0] > 960) == bool(channel)).all()
        bases, directions = pixel_rays(system, pixels[seen, channel])
        assert np.abs(np.cross(points[seen] - bases, directions)).max() < 1e-9


def test_every_pixel_outside_the_seam_is_found_again():
    system = load_design().build()
    pixels = np.stack(np.meshgrid(np.linspace(1, 900, 12), np.linspace(1, 1078, 12)), axis=-1).reshape(-1, 2)
    bases, directions = pixel_rays(system, pixels)
    for reach in (1, 200):
        assert project(system, bases + reach * directions)[:, 0] == pytest.approx(pixels, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius = 2.222", "radius = 2.222\ndecentre = [3, 0]", r"misses surface 6 \('negative lens back'\)"),
        ("thickness = 0.3\n", "thickness = 0.3\ndiameter = 2\n", r"misses surface 1 \('window'\), outside its rim"),
        ("wedge = 21.0", "wedge = -35", r"misses surface 4 \('prism roof'\), which cuts through"),
        ("wedge = 21.0", "wedge = 70", r"totally reflected at surface 3 \('prism front'\)"),
        ("radius = 4.535", "raduis = 4.535", r"'surfaces\[13\].raduis' is not a known key; did you mean 'radius'"),
        ('glass = "flint"', 'glass = "flnit"', r"surface 7 \('second lens'\) has the glass 'flnit'"),
        ("radius = 4.535", "radius = 1.3", "folds back"),
        ("stop = true", "", "exactly one surface needs 'stop = true'"),
        ("side = 180", "side = 360", r"surface 4 \('prism roof'\) has 'faces'"),
        ("abbe = 54.7", "abbe = 0", "'glasses.prism.abbe' should be greater than 0"),
    ],
)
def test_a_faulty_design_is_refused_by_surface_or_key(tmp_path, old, new, message):
    path = tmp_path / "faulty.toml"
    path.write_text(design_path("large-pupil").read_text().replace(old, new))
    with pytest.raises(InspectorError, match=f"faulty.toml: .*{message}"):
        load_design(path)
