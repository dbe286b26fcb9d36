import numpy as np
import pytest

from inspector.geometry.rays import meet_plane, meet_sphere, refract

Z = np.array([0.0, 0.0, 1.0])


def at_angle(degrees):
    return np.array([np.sin(np.radians(degrees)), 0.0, np.cos(np.radians(degrees))])


@pytest.mark.parametrize("normal", [Z, -Z])
def test_refraction_follows_snells_law_whichever_way_the_normal_points(normal):
    expected = at_angle(np.degrees(np.arcsin(np.sin(np.radians(40)) / 1.5)))
    assert refract(at_angle(40), normal, 1 / 1.5) == pytest.approx(expected, abs=1e-15)


def test_only_rays_beyond_the_critical_angle_are_lost():
    critical = np.degrees(np.arcsin(1 / 1.5))
    bent = refract(np.array([at_angle(critical - 0.01), at_angle(critical + 0.01)]), Z, 1.5)
    assert np.isnan(bent).any(axis=1).tolist() == [False, True]


def test_a_plane_is_met_unless_the_line_is_parallel_to_it():
    hits = meet_plane(np.zeros(3), np.array([at_angle(45), [1.0, 0.0, 0.0]]), 2 * Z, Z)
    assert hits[0] == pytest.approx([2, 0, 2])
    assert np.isnan(hits[1]).all()


@pytest.mark.parametrize("radius", [5.0, -5.0])
@pytest.mark.parametrize("sense", [1.0, -1.0])
def test_a_sphere_is_met_at_its_sag_from_either_side(radius, sense):
    starts = np.array([[3.0, 0.0, -20.0 * sense], [5.1, 0.0, -20.0 * sense]])
    hits, normals = meet_sphere(starts, sense * Z, np.zeros(3), Z, 1 / radius)
    assert hits[0] == pytest.approx([3, 0, np.sign(radius)])
    assert normals[0] == pytest.approx([-3 / radius, 0, 0.8])
    assert np.isnan(hits[1]).all()
