"""The Inspect page."""

import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget

from inspector.gui import theme
from inspector.gui.calibration_notice import CalibrationNotice
from inspector.gui.inspect.budget import BudgetSection
from inspector.gui.inspect.cursor import ToleranceCursor
from inspector.gui.inspect.defect_list import DefectList
from inspector.gui.inspect.gauge_list import GaugeList
from inspector.gui.inspect.gauges import GaugesSection
from inspector.gui.inspect.regions import RegionsSection
from inspector.gui.inspect.ruler import Ruler
from inspector.gui.inspect.session import InspectSession
from inspector.gui.inspect.settings import FindingSection, LimitsSection, MoreLimitsSection, PartSection
from inspector.gui.inspect.taught_part import TaughtPartSection
from inspector.gui.page import Page
from inspector.gui.state import AppState
from inspector.gui.view.live_view import LiveView
from inspector.gui.view.marks import Outline
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.controls import button, label, toggle
from inspector.gui.widgets.file_dialogs import ask_save_path
from inspector.gui.widgets.messages import VerdictBanner
from inspector.measure.gauges.gauge import FEATURES_OF
from inspector.measure.results import Inspection
from inspector.workflows.snapshot import save_snapshot

_REASON_LINES = 3


class InspectPage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self.session = session = InspectSession(state)
        self.live = LiveView(state.camera)
        view = self.live.view
        self.tools = tools = PointerTools(view)

        self.banner, self._reason = VerdictBanner(), label()
        self._reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._reason.setMinimumHeight(_REASON_LINES * self.fontMetrics().lineSpacing())
        self.header.addWidget(self.banner)
        self.header.addWidget(self._reason)
        self.gauges = GaugeList(session, view, tools)
        gauge_tools = GaugesSection(session, view, tools, self.gauges)
        self.panel.addWidget(TaughtPartSection(session, view, tools))
        for section in (
            gauge_tools,
            LimitsSection(state),
            PartSection(state),
            FindingSection(state),
            MoreLimitsSection(state),
            RegionsSection(session, view, tools),
            BudgetSection(session),
        ):
            self.panel.addWidget(section)
            if not isinstance(section, PartSection):
                session.teaching.changed.connect(lambda shown=section: shown.setVisible(not session.teaching.get()))

        self.defects = DefectList(session, view, tools)
        self.ruler = Ruler(session, view, tools)
        self._cursor = ToleranceCursor(session, view, tools)
        self._freeze = toggle("Freeze", session.freeze, "F2", "Hold this picture")
        self._snapshot = button("Save snapshot…", self._save_snapshot, key="Ctrl+S")
        for tool in (self._freeze, self.ruler.button, self.ruler.snapping, self._snapshot):
            self.live.tools.add_tool(tool)
        self._notice = CalibrationNotice(state)
        self.content.addWidget(self._notice)
        self.content.addWidget(gauge_tools.prompt)
        self._tables = QTabWidget(tabBarAutoHide=True)
        self._tables.addTab(self.defects, "Defects")
        self._splitter = self._picture_over_table()
        self.content.addWidget(self._splitter, 1)

        state.camera.frame_changed.connect(self._show_picture)
        for changed in (state.calibration.changed, state.camera.status_changed, session.frozen.changed):
            changed.connect(self._show_valid_area)
        for changed in (session.judged.changed, session.frozen.changed, state.camera.outcome_changed):
            changed.connect(self._show)
        for changed in (session.teaching.changed, state.part.changed):
            changed.connect(self._change_subject)
        self._froze_to_draw = False
        tools.active.changed.connect(self._hold_still_to_draw)
        state.settings.watch(lambda settings: self._show_gauge_tab(bool(settings.gauges)))

    def entered(self) -> None:
        self.session.set_running(True)
        self._show_valid_area()
        self._change_subject()

    def left(self) -> None:
        self.tools.active.set("")
        self.session.set_running(False)

    def _change_subject(self) -> None:
        if self.state.page.get() == "Inspect":
            self.state.camera.show_demo_scene("good-brackets" if self.session.teaching.get() else self.state.demo_scene)
        self._show()

    def _hold_still_to_draw(self) -> None:
        """A part that moves cannot be drawn on, and both features of a gauge must lie in one frame."""
        tool = self.tools.active.get()
        if self.tools.is_drawing and (tool in FEATURES_OF or self.state.part.path):
            self._froze_to_draw |= self.session.frozen.get() is None
            self.session.freeze(True)
        elif self._froze_to_draw:
            self._froze_to_draw = False
            self.session.freeze(False)

    def _show_gauge_tab(self, shown: bool) -> None:
        if shown and self._tables.count() == 1:
            self._tables.setCurrentIndex(self._tables.addTab(self.gauges, "Gauges"))
            self._splitter.setSizes([480, 206])
        elif not shown:
            self._tables.removeTab(1)

    def _picture_over_table(self) -> QSplitter:
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.live)
        splitter.addWidget(self._tables)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([540, 146])
        return splitter

    def _show_valid_area(self) -> None:
        plane = self.session.plane()
        area = plane.valid_area if plane else None
        marks = [] if area is None else [Outline(area, theme.GOOD, width=1, dashed=True)]
        self.live.view.set_marks("valid area", marks)

    def _show_picture(self) -> None:
        """The video keeps the camera's pace, unless defects move: then it keeps that of their outlines."""
        newest, judged, frozen = self.state.camera.frame, self.session.judged.get(), self.session.frozen.get()
        if frozen or judged is None:
            self.live.hold(frozen, frozen is not None)
        else:
            self.live.hold(newest if newest and judged.outlines_fit(newest) else judged.frame)

    def _show(self) -> None:
        camera, judged, frozen = self.state.camera, self.session.judged.get(), self.session.frozen.get()
        self._show_picture()
        if judged and not self.live.view.layers.get("valid area"):
            self._show_valid_area()
        self._freeze.setChecked(frozen is not None)
        self._freeze.setEnabled(self.session.frame is not None)
        self._tables.setTabText(0, f"Defects ({len(self.session.defects)})")
        self._snapshot.setEnabled(judged is not None)
        error = camera.outcome.error if camera.outcome else None
        if camera.status.state in ("opening", "stopped"):
            self._show_verdict(None, "", camera.problem)
        elif camera.problem or error:
            self._show_verdict("error", "Not inspected", camera.problem or error or "")
        elif judged is None:
            self._show_verdict(None, "Teaching" if self.session.teaching.get() else "Waiting for a picture", "")
        elif judged.inspection.presence == "none":
            self._show_verdict(None, "No part", judged.inspection.reason)
        else:
            inspection = judged.inspection
            summary = _summary(inspection, self.state.settings.get().find_defects)
            reason = inspection.reason or " ".join(inspection.notes)
            self._show_verdict(inspection.verdict, summary + ", in a frozen picture" * (frozen is not None), reason)

    def _show_verdict(self, verdict: str | None, detail: str, reason: str) -> None:
        self.banner.show_verdict(verdict, detail)
        self._reason.setText(reason)

    def _save_snapshot(self) -> None:
        judged = self.session.judged.get()
        folder = self.state.preferences.value("snapshot_folder", self.state.workspace)
        suggestion = folder.get() / time.strftime("snapshot_%Y-%m-%d_%H%M%S.png")
        if judged and (path := ask_save_path(self, "Save snapshot", "Pictures (*.png)", suggestion)):
            folder.set(path.parent)
            self.state.tasks.run(
                f"Saving {path.name}",
                lambda _: save_snapshot(path, judged.frame.image, judged.inspection),
                lambda saved: self.state.succeeded.emit(f"Saved {', '.join(p.name for p in saved)} in {path.parent}."),
            )


def _summary(inspection: Inspection, finds_defects: bool) -> str:
    if inspection.presence == "wrong":
        return "Wrong part"
    if inspection.verdict == "error":
        return "Not inspected"
    count, gauges = len(inspection.defects), [gauge.verdict for gauge in inspection.gauges]
    defects = f"{count or 'No'} defect{'s' * (count != 1)}" * finds_defects
    passed = f"{gauges.count('pass')} of {len(gauges)} gauges OK" * bool(gauges)
    return ", ".join(filter(None, (defects, passed)))
