import numpy as np
import pytest
from scipy.special import ndtr

from inspector.imaging.picture_quality import assess_picture


def noise(shape):
    return np.random.default_rng(0).normal(0, 1.5, shape)


@pytest.mark.parametrize("blur", [0.8, 1.5, 3.0])
@pytest.mark.parametrize("contrast", [60, 180])
def test_the_blur_of_an_edge_is_read_whatever_its_contrast(blur, contrast):
    v, u = np.indices((200, 200))
    edge = 30 + contrast * ndtr((u - 90 - 0.1 * v) / np.hypot(1, 0.1) / blur)
    assert assess_picture((edge + noise(edge.shape)).astype(np.uint8)).blur_px == pytest.approx(blur, rel=0.15)


def test_a_blank_picture_has_no_blur_to_read():
    assert assess_picture((120 + noise((200, 200))).astype(np.uint8)).blur_px is None
    assert assess_picture(np.zeros((1, 1), np.uint8)).blur_px is None


def test_white_is_judged_by_the_bits_in_use():
    image = np.full((100, 100), 2048, np.uint16)
    image[:10] = 4095
    quality = assess_picture(image)
    assert quality.clipped.mean() == 0.1
    assert quality.level_below(0.5) == pytest.approx(0.5, abs=0.01)
