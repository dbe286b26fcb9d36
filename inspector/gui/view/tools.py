"""Which tool has the pointer on a picture."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from inspector.gui.value import Value
from inspector.gui.view.image_view import ImageView
from inspector.gui.widgets.controls import toggle


class PointerTools:
    """At most one is `active`; with none (""), clicks choose and dragging pans."""

    def __init__(self, view: ImageView) -> None:
        self.active = Value("")
        self._drawing: set[str] = set()
        self._view = view
        self.active.changed.connect(self._show_pointer)
        view.escaped.connect(lambda: self.active.set(""))

    def button(self, name: str, text: str, drags: bool = False, key: str = "", tip: str = "") -> QPushButton:
        """The button of the tool `name`. A tool that `drags` gets the view's drags instead of panning."""
        if drags:
            self._drawing.add(name)

        def switch(on: bool) -> None:
            if on or self.active.get() == name:
                self.active.set(name if on else "")

        made = toggle(text, switch, key, tip)
        self.active.watch(lambda active: made.setChecked(active == name))
        return made

    @property
    def is_drawing(self) -> bool:
        return self.active.get() in self._drawing

    def _show_pointer(self) -> None:
        active = self.active.get()
        self._view.set_drawing(self.is_drawing)
        self._view.setCursor(Qt.CursorShape.CrossCursor if active else Qt.CursorShape.ArrowCursor)
