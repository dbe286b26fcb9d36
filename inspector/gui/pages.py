"""The steps of the side bar. A page is imported and built when it is first shown."""

from importlib import import_module

from inspector.gui.page import Page
from inspector.gui.state import AppState

PAGES = {
    # The icon of each is assets/icons/<title in lower case>.svg.
    "Camera": "inspector.gui.camera.page:CameraPage",
    "Calibrate": "inspector.gui.calibrate.page:CalibratePage",
    "Inspect": "inspector.gui.inspect.page:InspectPage",
    "Run": "inspector.gui.run.page:RunPage",
    "Results": "inspector.gui.results.page:ResultsPage",
    "Prove": "inspector.gui.prove.page:ProvePage",
    "Stereo": "inspector.gui.stereo.page:StereoPage",
    "Design": "inspector.gui.design.page:DesignPage",
}
OPERATOR_PAGES = ("Run", "Results")


def build_page(title: str, state: AppState) -> Page:
    module, name = PAGES[title].split(":")
    page: Page = getattr(import_module(module), name)(state)
    return page
