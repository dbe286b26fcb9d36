"""The taught part in use: teaching, opening, saving and forgetting it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from inspector.gui.inspect.session import InspectSession
from inspector.gui.inspect.teaching import TeachingPanel
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.controls import button, column, label, row
from inspector.gui.widgets.dialog import ConfirmDialog
from inspector.gui.widgets.file_dialogs import ask_file, ask_save_path
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.measure.settings import InspectionSettings
from inspector.parts.taught import TaughtPart

_FILES = "Taught parts (*.part)"
_NONE_TAUGHT = "If the part moves, or has edges, holes or print of its own, teach it from a few good ones."
_DRAWINGS_GO = "The regions and gauges do not belong to {}, and will be removed. Save any gauges that you need first."


class TaughtPartSection(Section):
    def __init__(self, session: InspectSession, view: ImageView, tools: PointerTools) -> None:
        super().__init__("Taught part")
        self._session, self._state, self._active = session, session.state, session.state.part
        self._summary, self._warnings = label(role="hint"), MessageStrip()
        self._teach = button("Teach a part…", lambda: session.teaching.set(True))
        self._save, self._forget = button("Save part…", self._save_file), button("Forget part", self._ask_to_forget)
        self._keeping = row(self._save, self._forget)
        at_rest = column(
            self._summary, self._warnings, row(self._teach, button("Open part…", self._open_file)), self._keeping
        )
        self.add(at_rest)
        self.add(TeachingPanel(session, view, tools, self._take_taught))
        session.teaching.watch(lambda teaching: at_rest.setVisible(not teaching))
        self._active.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        part, problem = self._active.value, self._active.problem
        self._summary.setText(part.summary if part else "" if problem else _NONE_TAUGHT)
        self._warnings.show_message(problem or ("\n".join(part.warnings) if part else ""), "warning")
        self._teach.setText("Teach again…" if part else "Teach a part…")
        self._keeping.setVisible(self._active.path is not None)
        self._save.setEnabled(part is not None)

    def _take_taught(self, part: TaughtPart, carried: InspectionSettings | None) -> None:
        def use(path: Path) -> None:
            self._use(part, path, carried)
            self._session.teaching.set(False)
            check = " Check that the regions and gauges lie right." * bool(carried and _has_drawings(carried))
            self._state.succeeded.emit(f"{part.summary} The sensitivity is set to suit it.{check}")

        def keep() -> None:
            self._state.tasks.run("Keeping the part", lambda _: self._active.keep(part), use)

        if carried:
            keep()
        else:
            self._if_drawings_may_go("Teach another part", "this part", "Teach", keep)

    def _open_file(self) -> None:
        if path := ask_file(self, "Open a taught part", _FILES, self._active.folder):
            self._state.tasks.run(
                f"Opening {path.name}", lambda _: self._active.read(path), lambda part: self._take_opened(part, path)
            )

    def _take_opened(self, part: TaughtPart, path: Path) -> None:
        if self._active.path == path.absolute():
            self._active.use(part, path)
        else:
            self._if_drawings_may_go("Open a taught part", "this part", "Open", lambda: self._use(part, path, None))

    def _save_file(self) -> None:
        part = self._active.value
        if part and (path := ask_save_path(self, "Save the taught part", _FILES, Path(f"part{self._active.suffix}"))):
            self._state.tasks.run(
                f"Saving {path.name}",
                lambda _: self._active.write(path, part),
                lambda _: self._state.succeeded.emit(f"Saved {path}."),
            )

    def _ask_to_forget(self) -> None:
        self._if_drawings_may_go("Forget the part", "a fixed view", "Forget", lambda: self._use(None, None, None))

    def _if_drawings_may_go(self, title: str, owner: str, action: str, act: Callable[[], object]) -> None:
        if _has_drawings(self._state.settings.get()):
            ConfirmDialog(self, title, _DRAWINGS_GO.format(owner), action, act).open()
        else:
            act()

    def _use(self, part: TaughtPart | None, path: Path | None, carried: InspectionSettings | None) -> None:
        drawn = carried or InspectionSettings()
        settings = replace(
            self._state.settings.get(),
            sensitivity=part.sensitivity if part else InspectionSettings.sensitivity,
            regions=drawn.regions,
            ignored=drawn.ignored,
            gauges=drawn.gauges,
            find_defects=drawn.find_defects,
        )
        self._state.settings.set(settings)
        self._active.use(part, path)


def _has_drawings(settings: InspectionSettings) -> bool:
    return bool(settings.regions or settings.ignored or settings.gauges)
