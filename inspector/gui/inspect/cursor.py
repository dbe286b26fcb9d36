"""The length limit drawn at the pointer, as the pixels that it spans there."""

import numpy as np

from inspector.arrays import Floats
from inspector.gui import theme
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Label, Mark, Outline, Tint
from inspector.gui.view.tools import PointerTools
from inspector.models.plane import PlaneMap

_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 48, endpoint=False)).view(float).reshape(-1, 2)
_MOST_TINTED_SPAN_PX = 100
_TINT_RGBA = np.array([77, 163, 255, 90], np.uint8)


class ToleranceCursor:
    def __init__(self, session: InspectSession, view: ImageView, tools: PointerTools) -> None:
        self._session, self._view, self._tools = session, view, tools
        view.hovered.connect(self._show)
        for gone in (view.pointer_left, session.state.settings.changed, session.state.calibration.changed):
            gone.connect(lambda: view.set_marks("cursor", []))

    def _show(self, u: float, v: float) -> None:
        plane, limit = self._session.plane(), self._session.state.settings.get().limits.max_length
        idle = not self._tools.active.get()
        self._view.set_marks("cursor", _cursor_marks(plane, np.array([[u, v]]), limit) if plane and idle else [])


def _cursor_marks(plane: PlaneMap, pixel: Floats, limit: float | None) -> list[Mark]:
    centre, jacobian = plane.to_world(pixel), plane.jacobian(pixel)[0]
    if not np.isfinite(jacobian).all():
        return []
    coarsest, finest = np.linalg.svd(jacobian, compute_uv=False)
    marks: list[Mark] = []
    words = "{:.1f}, {:.1f} px".format(*pixel[0]) if plane.unit == "px" else f"1 px = {coarsest:.3g} {plane.unit}"
    if limit:
        spans = dict.fromkeys(f"{limit / size:.1f}" for size in (coarsest, finest))
        words = f"Limit {limit:g} {plane.unit} = {' to '.join(spans)} px"
        if limit / finest < _MOST_TINTED_SPAN_PX:
            marks.append(_spanned_pixels(plane, pixel[0], limit, int(limit / finest / 2) + 2))
        marks.append(Outline(plane.to_image(centre + limit / 2 * _CIRCLE), width=1.5))
    if not plane.is_valid(pixel)[0]:
        words += ", outside the calibrated area"
    return [*marks, Label(pixel, words, theme.TEXT, offset=(16, 40))]


def _spanned_pixels(plane: PlaneMap, pixel: Floats, limit: float, reach: int) -> Tint:
    side, corner = 2 * reach + 1, np.round(pixel) - reach
    pixels = np.indices((side, side))[::-1].reshape(2, -1).T + corner
    inside = np.hypot(*plane.steps(pixel, pixels).T) <= limit / 2
    return Tint(inside.reshape(side, side, 1) * _TINT_RGBA, (side, side), False, (corner[0], corner[1]))
