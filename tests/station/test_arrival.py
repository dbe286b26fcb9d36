import numpy as np
import pytest

from inspector.simulation.demo import DemoCamera
from inspector.simulation.demo_scenes import FRAMES_PER_STOP
from inspector.sources.source import CameraSettings
from inspector.station.arrival import ArrivalWatch

WIDTH, PART = 320, 60


def view(*lefts, light=1.0, random=np.random.default_rng(0)):  # noqa: B008
    """Bright square parts on a dark belt."""
    image = np.full((200, WIDTH), 50.0)
    for left in lefts:
        image[70:130, max(0, left) : max(0, left + PART)] = 180
    return (image * light + random.normal(0, 3, image.shape)).clip(0, 255).astype(np.uint8)


def events(watch, frames):
    return [(index, event) for index, frame in enumerate(frames) if (event := watch.see(frame)) != "nothing"]


@pytest.mark.parametrize("gap", [450, 300])
def test_parts_that_never_stop_are_each_judged_once_near_the_middle(gap):
    travel = range(-100, 2 * gap + WIDTH + 50, 12)
    found = events(ArrivalWatch(5, view()), (view(at, at - gap, at - 2 * gap) for at in travel))
    assert [event for _, event in found] == ["arrived"] * 3
    assert all(abs(travel[index] - part * gap - (WIDTH - PART) / 2) < 30 for part, (index, _) in enumerate(found))


def test_a_part_that_rests_and_leaves_is_one_part_and_the_empty_belt_is_none():
    places = [-99] * 10 + [-30, 30] + [90] * 30 + [150, 210, 290] + [400] * 30
    assert events(ArrivalWatch(5, view()), map(view, places)) == [(17, "arrived")]


def test_a_part_that_was_never_wholly_in_view_is_reported():
    assert events(ArrivalWatch(5, view()), map(view, [-99, -30, 290, 400])) == [(3, "missed")]


def test_light_that_changes_slowly_is_no_part():
    assert events(ArrivalWatch(5, view()), (view(light=light) for light in np.linspace(1, 1.3, 300))) == []


def test_each_stop_of_the_demo_cameras_parts_is_one_part():
    camera = DemoCamera()
    camera.configure(CameraSettings(frame_rate=200))
    found = events(ArrivalWatch(5), (camera.read().image for _ in range(2 * FRAMES_PER_STOP + 10)))
    assert [(round(index / FRAMES_PER_STOP), event) for index, event in found] == [(n, "arrived") for n in range(3)]
