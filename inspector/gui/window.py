"""The main window: a side bar of steps, the page of the chosen step, and a status bar."""

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QStackedWidget, QToolButton, QVBoxLayout, QWidget

from inspector.gui.page import Page
from inspector.gui.pages import OPERATOR_PAGES, PAGES, build_page
from inspector.gui.state import AppState
from inspector.gui.status_bar import StatusBar
from inspector.gui.widgets.controls import icon, panel
from inspector.gui.widgets.messages import MessageStrip

_FIRST_SIZE = QSize(1366, 768)
_FRAME = QSize(4, 36)
_SIDE_BAR_WIDTH = 92
_STEP_ICON = 30


class MainWindow(QWidget):
    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self.steps: dict[str, QToolButton] = {}
        self.message = MessageStrip(closable=True)
        self.status_bar = StatusBar(state)
        self._pages: dict[str, Page] = {}
        self._shown: Page | None = None
        self._stack = QStackedWidget()
        self.setWindowTitle("Inspector")
        self.setWindowIcon(icon("inspector"))

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._side_bar(), 0, 0, 2, 1)
        layout.addWidget(self.message, 0, 1)
        layout.addWidget(self._stack, 1, 1)
        layout.addWidget(self.status_bar, 2, 0, 1, 2)
        layout.setRowStretch(1, 1)

        self._geometry = state.preferences.value("geometry", "")
        if not self.restoreGeometry(QByteArray.fromBase64(self._geometry.get().encode())):
            self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize() - _FRAME))
        QShortcut(QKeySequence("Ctrl+Return"), self).activated.connect(
            lambda: self._shown and self._shown.press_next_action()
        )
        state.tasks.refused.connect(self.message.show_error)
        state.warned.connect(lambda text: self.message.show_message(text, "warning"))
        state.succeeded.connect(lambda text: self.message.show_message(text, "good"))
        if state.page.get() not in PAGES:
            state.page.set(next(iter(PAGES)))
        state.operator_mode.watch(self._lock_pages)
        state.page.watch(self._show_page)
        if state.preferences.unreadable:
            self.message.show_message(
                f"Settings in {state.preferences.path} are damaged or come from a newer version, so defaults are in "
                "use. Check the limits and the calibration before you inspect.",
                "warning",
            )

    def open_page(self, title: str) -> Page:
        self.state.page.set(title)
        return self._pages[title]

    def resizeEvent(self, event: QResizeEvent) -> None:
        # On a low screen the steps' icons shrink, so that their names stay whole.
        room = (self.height() - self.status_bar.height()) // len(self.steps)
        for step in self.steps.values():
            side = min(_STEP_ICON, step.iconSize().height() + room - step.sizeHint().height())
            step.setIconSize(QSize(side, side))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._shown is None:
            return
        self._geometry.set(bytes(self.saveGeometry().toBase64().data()).decode())
        self._shown.left()
        self._shown = None
        for page in self._pages.values():
            page.shut_down()
        self.state.close()

    def _side_bar(self) -> QWidget:
        bar = panel()
        bar.setFixedWidth(_SIDE_BAR_WIDTH)
        column = QVBoxLayout(bar)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for number, title in enumerate(PAGES, 1):
            step = self.steps[title] = QToolButton()
            step.setText(title)
            step.setIcon(icon(title.lower()))
            step.setIconSize(QSize(_STEP_ICON, _STEP_ICON))
            step.setCheckable(True)
            step.setAutoExclusive(True)
            step.setProperty("role", "step")
            step.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            step.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
            step.setMinimumHeight(56)
            step.setShortcut(QKeySequence(f"Ctrl+{number}"))
            step.setToolTip(f"{title} (Ctrl+{number})")
            step.clicked.connect(lambda _=False, title=title: self.state.page.set(title))
            column.addWidget(step)
        column.addStretch()
        return bar

    def _lock_pages(self, locked: bool) -> None:
        for title, step in self.steps.items():
            step.setEnabled(not locked or title in OPERATOR_PAGES)
        if locked and self.state.page.get() not in OPERATOR_PAGES:
            self.state.page.set(OPERATOR_PAGES[0])

    def _show_page(self, title: str) -> None:
        if title not in self._pages:
            self._pages[title] = build_page(title, self.state)
            self._stack.addWidget(self._pages[title])
        if self._shown is not None:
            self._shown.left()
        if self.message.level == "good":
            self.message.clear()
        self.state.camera.set_process(None)
        self._shown = self._pages[title]
        self.steps[title].setChecked(True)
        self._stack.setCurrentWidget(self._shown)
        self._shown.entered()
        self._shown.focus_next_action()
