"""Choosing what to look through: a listed camera, an address, or files."""

from pathlib import Path

from PySide6.QtWidgets import QLineEdit

from inspector.gui.live_camera import DEMO_SOURCE, LiveCamera
from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button, row
from inspector.gui.widgets.fields import Choice
from inspector.gui.widgets.file_dialogs import ask_file, ask_folder
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.sources.source import CameraEntry
from inspector.workflows.sources import list_cameras, source_label

_RECORDINGS = "Pictures and videos (*.png *.jpg *.jpeg *.bmp *.tif *.tiff *.pgm *.avi *.mp4 *.mkv *.mov)"


class SourceSection(Section):
    def __init__(self, state: AppState, camera: LiveCamera | None = None, title: str = "Source") -> None:
        super().__init__(title)
        self._state, self._camera = state, camera or state.camera
        self._found = {DEMO_SOURCE: "Demo camera (simulated)"}
        self._cameras = Choice[str]({})
        self._cameras.setAccessibleName("Camera")
        self._cameras.edited.connect(lambda: self._camera.open(self._cameras.value()))
        self._address = QLineEdit(placeholderText="Serial, IP address or rtsp://…")
        self._address.setAccessibleName("Address")
        self._address.returnPressed.connect(self._open_address)
        self._message = MessageStrip()

        self.add(self._cameras)
        self.add(
            row(
                button("Find USB cameras", self.search),
                button("Search network", lambda: self.search(True), tip="Look for GigE and USB3 Vision cameras"),
            )
        )
        self.add(self._message)
        self.add(row(self._address, button("Open", self._open_address)))
        self.add(row(button("Picture or video…", self._open_file), button("Folder…", self._open_folder)))
        self._camera.source.watch(lambda source: self._list())

    def search(self, network: bool = False, quietly: bool = False) -> None:
        """The network is searched only when the user asks, as that broadcasts."""
        self._message.clear()
        self._state.tasks.run(
            "Looking for cameras",
            lambda progress: list_cameras(search_network=network),
            lambda entries: self._show_found(entries, quietly),
            self._message.show_error,
        )

    def _show_found(self, entries: list[CameraEntry], quietly: bool) -> None:
        self._found = {e.source: " · ".join(filter(None, (e.name, e.serial, e.address))) for e in entries}
        self._list()
        real = sum(not entry.source.startswith(DEMO_SOURCE) for entry in entries)
        if real:
            self._message.show_message(f"{real} found. Choose from the list above.", "good")
        elif not quietly:
            self._message.show_message("No camera was found. Check its cable and power, and search again.", "warning")

    def _list(self) -> None:
        source = self._camera.source.get()
        shown = source_label(source)
        self._cameras.set_options({source: Path(shown).name if Path(shown).is_absolute() else shown} | self._found)
        self._cameras.set_value(source)

    def _open_address(self) -> None:
        text = self._address.text().strip()
        if text:
            self._address.clear()
            is_bare = not any(sign in text for sign in ":/\\")
            self._camera.open(f"gige:{text}" if is_bare else text)

    def _open_file(self) -> None:
        if path := ask_file(self, "Open a picture or a video", _RECORDINGS):
            self._camera.open(str(path))

    def _open_folder(self) -> None:
        if path := ask_folder(self, "Open a folder of pictures"):
            self._camera.open(str(path))
