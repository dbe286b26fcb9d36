"""The side panel while measuring: the tools, the result, and how good the last match is."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from inspector.arrays import Floats
from inspector.gui.stereo.marks import QUALITY_COLOURS, Cross
from inspector.gui.stereo.session import MeasureSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.widgets.controls import button, column, label, row, toggle
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.gui.widgets.table import Table
from inspector.measure.stereo.matching import Match
from inspector.measure.stereo.tools import TOOLS, ToolName

_LOUPE_HEIGHT = 96
_LOUPE_ZOOM = 3.0


class MeasurePanel(QWidget):
    """`head` belongs in the page's header."""

    def __init__(self, session: MeasureSession) -> None:
        super().__init__()
        self._session = session
        self.message = MessageStrip()
        self.message.setMinimumHeight(56)
        self.result = label()
        self.result.setStyleSheet("font-size: 21px; font-weight: 700;")
        self._advice = label(role="hint")
        self._outcome = column(self.result, self._advice, spacing=2)
        self.head = column(self._tool_buttons(), self.message, self._outcome)

        self._finish = button("Finish", session.finish, key="Escape", tip="End this measurement")
        self._undo = button("Undo spot", session.undo, key="Ctrl+Z")
        self._remove = button("Delete", session.remove, key="Ctrl+Delete", tip="Delete this measurement")
        self._loupes = (ImageView(), ImageView())
        for loupe in self._loupes:
            loupe.setMinimumSize(0, 0)
            loupe.setFixedHeight(_LOUPE_HEIGHT)
            loupe.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            loupe.setAccessibleName("The spot, enlarged")
        self._quality = label()
        self._match = column(row(*self._loupes), self._quality, spacing=4)
        self.table = Table(("Tool", "Size"))
        self.table.set_widths([120])
        self.table.row_chosen.connect(session.choose)
        self._list = Section("Measurements")
        self._list.add(self.table)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (row(self._undo, self._finish, self._remove), self._match, self._list):
            layout.addWidget(widget)
        session.changed.connect(self._show)
        self._show()

    def set_active(self, active: bool) -> None:
        self.setVisible(active)
        self.head.setVisible(active)

    def preview(self, channel: int, pixel: Floats) -> None:
        """Follow a mark that is being dragged."""
        self._loupes[channel].set_marks("spot", [Cross(pixel, QUALITY_COLOURS["by hand"])])
        self._loupes[channel].look_at(pixel, _LOUPE_ZOOM)

    def _tool_buttons(self) -> QWidget:
        tools = QWidget()
        grid = QGridLayout(tools)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(6)
        self._buttons = {}
        for index, (name, tool) in enumerate(TOOLS.items()):
            self._buttons[name] = made = toggle(tool.title, lambda on: None, key=f"Alt+{index + 1}")
            made.clicked.connect(partial(self._choose_tool, name))
            grid.addWidget(made, index // 3, index % 3)
        return tools

    def _choose_tool(self, name: ToolName, checked: bool = True) -> None:
        self._session.tool.set(name)
        self._session.finish()

    def _show(self) -> None:
        session, sizing = self._session, self._session.sizing
        for name, made in self._buttons.items():
            made.setChecked(name == session.tool.get())
        if problem := session.refusal or (sizing.problem if sizing else ""):
            self.message.show_error(problem)
        else:
            self.message.show_message(self._prompt())
        size = sizing.measurement if sizing else None
        self._outcome.setVisible(size is not None)
        if size and session.picture:
            self.result.setText(size.text)
            away = f"{TOOLS[size.tool].title} at {size.distance:.3g} {session.picture.rig.unit} away; 95 % interval."
            self._advice.setText("\n".join((away, *(f"!  {advice}" for advice in size.advice))))
        self._finish.setEnabled(session.takes_more)
        self._undo.setEnabled(sizing is not None)
        self._remove.setEnabled(sizing is not None)
        self._show_match(sizing.spots[session.spot] if sizing else None)
        self._list.setVisible(bool(session.sizings))
        self.table.set_rows(
            [
                (f"{number}  {TOOLS[each.tool].title}", each.measurement.text if each.measurement else "No size yet")
                for number, each in enumerate(session.sizings, 1)
            ]
        )
        self.table.setFixedHeight(36 + 28 * min(6, len(session.sizings)))
        self.table.choose_row(session.chosen)

    def _prompt(self) -> str:
        session, sizing = self._session, self._session.sizing
        if sizing and session.takes_more:
            tool = TOOLS[sizing.tool]
            return tool.more if sizing.has_all_spots else tool.prompts[len(sizing.spots)]
        first = TOOLS[session.tool.get()].prompts[0]
        if session.picture is None:
            return f"{first} The picture freezes as you click."
        return f"For another: {first[0].lower()}{first[1:]}" if sizing else first

    def _show_match(self, spot: Match | None) -> None:
        picture = self._session.picture
        self._match.setVisible(spot is not None)
        for channel, loupe in enumerate(self._loupes):
            seen = spot is not None and channel in (spot.channel, spot.other)
            loupe.set_image(picture.frame(channel) if picture and seen else None)
            if spot and seen:
                loupe.set_marks("spot", [Cross(spot.pixels[channel], QUALITY_COLOURS[spot.quality])])
                loupe.look_at(spot.pixels[channel], _LOUPE_ZOOM)
        if spot:
            words = {"good": "✓  Good match", "fair": "!  Fair match", "by hand": "!  Placed by hand"}
            alike = "" if spot.correlation is None else f", {100 * min(spot.correlation, 0.999):.1f} % alike"
            text = f"{words.get(spot.quality)}: ± {1.96 * spot.along_px:.2f} px{alike}"
            self._quality.setText("✕  No sure match: this is only a guess" if spot.refusal else text)
            self._quality.setStyleSheet(f"color: {QUALITY_COLOURS[spot.quality]};")
