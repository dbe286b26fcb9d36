"""Starting values of a richer model from the fit of a simpler one."""

import numpy as np

from inspector.arrays import Floats
from inspector.calibration.stereo.adjustment import TYPICAL_INDEX
from inspector.calibration.stereo.first_guess import pose_matrices, pose_vectors
from inspector.geometry.poses import nearest_rotation
from inspector.geometry.rays import dot, normalised, refract
from inspector.models.stereo import polynomial, prism
from inspector.models.stereo.model import POSE, StereoModel
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.pinhole import DISTORTION, InversePinhole
from inspector.models.stereo.rig import FrameLayout

_AHEAD = np.array([0.0, 0.0, 1.0])


def inverse_pinhole_from(pinhole: StereoModel, sample: Observations) -> StereoModel:
    """The inverse distortion is linear in its terms, so they follow from the forward model's rays."""
    optics_values = np.zeros((pinhole.channel_count, 14))
    for channel, values in enumerate(optics_values):
        pixels, slopes = _slopes(pinhole, channel, sample, pose_matrices(pinhole.poses[channel])[:3, :3])
        values[:4] = pinhole.optics_values(channel)[:4]
        plain = InversePinhole().lines(values, pixels)[:, 2:]
        terms = [InversePinhole().lines(values + term, pixels)[:, 2:] - plain for term in np.eye(14)[DISTORTION]]
        values[DISTORTION] = np.linalg.lstsq(np.reshape(terms, (5, -1)).T, (slopes - plain).ravel())[0]
    return StereoModel.assemble("pinhole-inverse", pinhole.poses, optics_values)


def polynomial_from(pinhole: StereoModel, sample: Observations) -> StereoModel:
    """Each channel's frame is turned to the middle of what it saw, where a polynomial serves best."""
    poses, optics_values = np.zeros((pinhole.channel_count, POSE)), np.zeros((pinhole.channel_count, polynomial.SIZE))
    for channel, values in enumerate(optics_values):
        pixels = sample.pixels[sample.channel == channel]
        values[:2], values[2:4] = np.ptp(pixels, axis=0) / 2, (pixels.min(axis=0) + pixels.max(axis=0)) / 2
        centre, axes, _ = _frame_at(pinhole, channel, values[2:4])
        channel_from_rig = np.eye(4)
        channel_from_rig[:3, :3], channel_from_rig[:3, 3] = axes, -axes @ centre
        poses[channel] = pose_vectors(channel_from_rig)
        pixels, slopes = _slopes(pinhole, channel, sample, axes)
        coefficients = np.linalg.lstsq(polynomial.basis(values, pixels), slopes, rcond=1e-6)[0]
        values[polynomial.SLOPE_X : polynomial.BASE_X] = coefficients.T.ravel()
    return StereoModel.assemble("polynomial", poses, optics_values)


def prism_from(pinhole: StereoModel, sample: Observations, layout: FrameLayout) -> StereoModel:
    """The roof faces that bend the middle ray of each channel as the pinholes found it, behind a square front face."""
    count = pinhole.channel_count
    middles = np.array([sample.pixels[sample.channel == channel].mean(axis=0) for channel in range(count)])
    centres, axes, focals = (
        np.array(part) for part in zip(*(_frame_at(pinhole, *each) for each in enumerate(middles)), strict=True)
    )
    lens_from_rig = nearest_rotation(axes.mean(axis=0))
    outside, offsets = axes[:, 2] @ lens_from_rig.T, (centres - centres.mean(axis=0)) @ lens_from_rig.T
    focal, principal_point = focals.mean(), (np.array(layout.image_sizes[0]) - 1) / 2

    from_lens = normalised(np.column_stack([(middles - principal_point) / focal, np.ones(count)]))
    in_glass = refract(outside, _AHEAD, 1 / TYPICAL_INDEX)
    normals = TYPICAL_INDEX * in_glass - from_lens
    # The prism's distance, with a thickness to match, sets how far apart the channels' centres appear.
    spread = from_lens / from_lens[:, 2:] - outside / outside[:, 2:]
    distance = abs(dot(spread, offsets).sum() / dot(spread, spread).sum())

    values = np.zeros(prism.ROOFS + 3 * count)
    values[:4] = focal, focal, *principal_point
    values[prism.INDEX], values[prism.THICKNESS] = TYPICAL_INDEX, distance
    values[prism.ROOFS :] = np.column_stack([-normals[:, :2] / normals[:, 2:], np.full(count, distance)]).ravel()
    return StereoModel.assemble("prism", np.zeros((count, POSE)), values)


def _frame_at(pinhole: StereoModel, channel: int, pixel: Floats) -> tuple[Floats, Floats, float]:
    """A channel's centre, axes (rows) with z along a pixel's ray and x along u, and its focal length there."""
    bases, (ahead, right, below) = pinhole.rays(channel, pixel + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))
    steps = np.array([right - ahead, below - ahead])
    axes = nearest_rotation(np.nan_to_num(np.vstack([normalised(steps), ahead])))
    return bases[0], axes, float(1 / np.linalg.norm(steps, axis=1).mean())


def _slopes(model: StereoModel, channel: int, sample: Observations, axes: Floats) -> tuple[Floats, Floats]:
    """The channel's sampled pixels that have a ray, and the rays' slopes in the frame with these axes."""
    pixels = sample.pixels[sample.channel == channel]
    directions = model.rays(channel, pixels)[1] @ axes.T
    traced = np.isfinite(directions).all(axis=1)
    return pixels[traced], directions[traced, :2] / directions[traced, 2:]
