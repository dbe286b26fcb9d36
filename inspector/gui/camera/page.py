"""The Camera page."""

from inspector.gui.page import Page
from inspector.gui.state import AppState
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.tool_bar import ViewToolBar


class CameraPage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state, "Camera")
        self.view = ImageView("Choose a camera on the right.")
        self.content.addWidget(ViewToolBar(self.view))
        self.content.addWidget(self.view, 1)
