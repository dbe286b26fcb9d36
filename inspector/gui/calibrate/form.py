"""What the user says about the plate and the lens, and the sections that ask for it."""

from dataclasses import dataclass, replace

from PySide6.QtWidgets import QWidget

from inspector.calibration.options import Distortion, FitOptions
from inspector.errors import InspectorError
from inspector.gui.calibrate.print_plate import PrintPlateDialog
from inspector.gui.state import AppState
from inspector.gui.value import Value
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.fields import Choice, NumberField, Switch, bind
from inspector.gui.widgets.file_dialogs import ask_files
from inspector.gui.widgets.section import Section
from inspector.simulation.demo_scenes import DEMO_PITCH_MM
from inspector.storage.lens_import import ImportedLens, read_lens
from inspector.storage.plate_sheet import CHECK_RULER_MM
from inspector.targets.detection import TargetKind
from inspector.units import MILLIMETRES_PER, Unit
from inspector.workflows.calibrate import CalibrateOptions, Method
from inspector.workflows.plate_views import PlateSpec

_UNITS: dict[Unit, str] = {"mm": "Millimetres", "um": "Micrometres", "in": "Inches"}
_KINDS: dict[TargetKind | None, str] = {None: "Any", "dots": "Dots", "chessboard": "Chessboard"}
_DISTORTIONS: dict[Distortion, str] = {"auto": "Automatic", "none": "None", "radial": "Radial", "full": "All terms"}
_METHODS: dict[Method, str] = {
    "joint": "Joint fit (best)",
    "coplanar": "Coplanar, in two steps",
    "method-1": "Method I (several heights)",
    "method-2": "Method II (several heights)",
    "complete": "Complete, in rounds",
}


@dataclass(frozen=True)
class Entries:
    pitch: float | None = None
    """It has no default, as a wrong pitch fits perfectly and makes every size wrong."""
    unit: Unit = "mm"
    thickness: float = 0.0
    tolerance_percent: float | None = None
    ruler_mm: float | None = None
    """What the check ruler of a printed plate measures."""
    side_ruler_mm: float | None = None
    kind: TargetKind | None = None
    distortion: Distortion = "auto"
    method: Method = "joint"
    camera_distance: float | None = None
    telecentric: bool = False

    def plate(self) -> PlateSpec:
        if self.pitch is None:
            raise InspectorError("Type the plate's pitch: the distance from one dot or corner to the next.")
        if self.ruler_mm is None:
            return PlateSpec(self.pitch, self.kind)
        return PlateSpec(self.pitch, self.kind, ruler=(CHECK_RULER_MM, self.ruler_mm), side_ruler=self.side_ruler_mm)

    def options(self, lens: ImportedLens | None = None, heights: tuple[float, ...] | None = None) -> CalibrateOptions:
        fit = FitOptions(
            distortion=self.distortion,
            unit=self.unit,
            plate_thickness=self.thickness,
            plate_tolerance=(self.tolerance_percent or 0.0) / 100,
            camera_distance=self.camera_distance,
            telecentric=self.telecentric,
        )
        return CalibrateOptions(fit, self.method, heights=heights, lens=lens)


def remembered_entries(state: AppState) -> Value[Entries]:
    """The demo camera has entries of its own, so that its pitch is never taken for a real plate's."""
    real = state.preferences.value("plate", Entries())
    demo = state.preferences.value("demo_plate", Entries(pitch=DEMO_PITCH_MM))

    def kept() -> Value[Entries]:
        return demo if state.camera.source.get().lower().startswith("demo:") else real

    entries = Value(kept().get())
    entries.changed.connect(lambda: kept().set(entries.get()))
    state.camera.source.changed.connect(lambda: entries.set(kept().get()))
    return entries


class PlateSection(Section):
    def __init__(self, state: AppState, entries: Value[Entries], lies_on_table: bool = True) -> None:
        super().__init__("Plate")
        pitch = _length_field(entries, "pitch", NumberField(minimum=1e-6, blank="needed"))
        self.add_field("Pitch", pitch, "From one dot or corner to its nearest neighbour, as drawn on the picture")
        self.add_field("Unit", bind(Choice(_UNITS), entries, "unit"))
        thickness = _length_field(entries, "thickness", NumberField())
        self.add_field("Thickness", thickness, "From the table up to the plate's face")
        self.show_field(thickness, lies_on_table)
        ruler = bind(NumberField(unit="mm", minimum=1, blank="not printed"), entries, "ruler_mm")
        tip = f"A printed plate has a ruler of {CHECK_RULER_MM:g} mm. What it really measures corrects the pitch"
        self.add_field("Check ruler measures", ruler, tip)
        side = bind(NumberField(unit="mm", minimum=1, blank="the same"), entries, "side_ruler_mm")
        self.add_field("Side ruler measures", side, "A printer may stretch the paper one way more than the other")
        entries.watch(lambda now: self.show_field(side, now.ruler_mm is not None))
        tolerance = bind(NumberField(unit="%", maximum=50, blank="not known"), entries, "tolerance_percent")
        self.add_field("Pitch tolerance ±", tolerance, "From the plate's certificate. It goes into every uncertainty")
        self.add(
            button("Print a plate…", lambda: PrintPlateDialog(self, state, lambda mm: _printed(entries, mm)).open())
        )


class AdvancedSection(Section):
    def __init__(
        self, state: AppState, entries: Value[Entries], lens: Value[ImportedLens | None], ways: QWidget
    ) -> None:
        super().__init__("Advanced", folded=True)
        self.add_field("Calibrate from", ways)
        self._state, self._lens = state, lens
        distance = _length_field(entries, "camera_distance", NumberField(minimum=1e-6, blank="work it out"))
        self.add_field("Camera distance", distance, "From the lens to the plate. Needed if the camera is square on")
        self.add(bind(Switch("The lens is telecentric"), entries, "telecentric"))
        self.add_field("Kind of plate", bind(Choice(_KINDS), entries, "kind"))
        self.add_field("Lens distortion", bind(Choice(_DISTORTIONS), entries, "distortion"))
        self.add_field("Method", bind(Choice(_METHODS), entries, "method"))
        self._lens_camera = Choice[int | None]({None: "Only camera", 1: "First of a pair", 2: "Second of a pair"})
        self.add_field("Lens to import", self._lens_camera, "A stereo calibration holds two lenses")
        forget = button("Forget lens", lambda: lens.set(None))
        imported = label("The imported lens is held fixed: one view of the plate gives the plane.", "hint")
        self.add(row(button("Import lens…", self._import, tip="From a file of OpenCV, ROS or mrcal"), forget))
        self.add(imported)
        lens.watch(lambda now: forget.setVisible(now is not None))
        lens.watch(lambda now: imported.setVisible(now is not None))

    def _import(self) -> None:
        kinds = "Calibrations of OpenCV, ROS and mrcal (*.yml *.yaml *.xml *.json *.ini *.cameramodel)"
        paths = ask_files(self, "Import a lens", kinds)
        if paths:
            camera = self._lens_camera.value()
            self._state.tasks.run("Importing the lens", lambda _: read_lens(paths, camera), self._lens.set)


def _printed(entries: Value[Entries], pitch_mm: float) -> None:
    now = entries.get()
    entries.set(replace(now, pitch=pitch_mm / MILLIMETRES_PER[now.unit], ruler_mm=None, side_ruler_mm=None))


def _length_field(entries: Value[Entries], attribute: str, field: NumberField) -> NumberField:
    entries.watch(lambda now: field.set_unit(now.unit))
    return bind(field, entries, attribute)
