import numpy as np
import pytest
from scipy.special import erf
from scipy.stats import ncx2

from inspector.measure.ruler import RulerEnd, measure_distance, snap_to_edge
from inspector.models.plane import PlaneMap

PIXELS = PlaneMap.identity((80, 80))
V, U = np.indices((80, 80))


def disc(centre, radius, blur):
    """A blurred disc in closed form."""
    return ncx2.cdf((radius / blur) ** 2, 2, ((U - centre[0]) ** 2 + (V - centre[1]) ** 2) / blur**2)


@pytest.mark.parametrize("blur", [0.7, 1.5])
@pytest.mark.parametrize("radius", [6.0, 25.0])
def test_a_disc_is_as_wide_as_it_is_whatever_the_blur(blur, radius):
    image = (200 - 150 * disc((40.3, 39.6), radius, blur)).astype(np.float32)
    ends = [snap_to_edge(image, (40.3 + side * (radius + 2.2), 39.6), 4) for side in (-1, 1)]
    assert measure_distance(PIXELS, *ends).value == pytest.approx(2 * radius, abs=0.05)


def test_the_interval_holds_a_bars_width_under_noise():
    random = np.random.default_rng(1)
    held = []
    for _ in range(150):
        angle, width = random.uniform(0, np.pi), random.uniform(12, 40)
        normal = np.array([np.cos(angle), np.sin(angle)])
        across = (U - 40) * normal[0] + (V - 40) * normal[1]
        bar = (erf((across + width / 2) / 1.4) - erf((across - width / 2) / 1.4)) / 2
        image = np.round(60 + 100 * bar + random.normal(0, 3, bar.shape)).astype(np.uint8)
        ends = [snap_to_edge(image, tuple(40 + side * normal * (width / 2 + 2))) for side in (-1, 1)]
        distance = measure_distance(PIXELS, *ends)
        assert distance.uncertainty < 0.5
        held.append(abs(distance.value - width) <= distance.uncertainty)
    assert np.mean(held) >= 0.93


@pytest.mark.parametrize("pixel", [(40.2, 30.7), (0.0, 0.0), (-50.0, 10.0), (500.0, 500.0)])
def test_without_an_edge_the_click_stands(pixel):
    noise = np.random.default_rng(0).normal(120, 4, (80, 80)).astype(np.uint8)
    assert snap_to_edge(noise, pixel) == RulerEnd(pixel)
