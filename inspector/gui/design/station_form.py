"""The form of a flat station."""

import re

from pydantic import ValidationError

from inspector.errors import InspectorError
from inspector.gui.design.form import Form
from inspector.gui.preferences import Preferences
from inspector.gui.widgets.fields import NumberField
from inspector.simulation.study.flat_station import FlatStation

_SECTIONS = {
    # Key, name, unit, least, most, and what a blank means.
    "What to gauge": (
        ("size", "Size", "mm", 1e-4, 1e5, ""),
        ("tolerance", "Tolerance, ±", "mm", 1e-6, 1e4, ""),
        ("height_tolerance", "Part's height varies, ±", "mm", 0, 1e4, ""),
    ),
    "Camera and lens": (
        ("width", "Sensor width", "px", 16, 50_000, ""),
        ("height", "Sensor height", "px", 16, 50_000, ""),
        ("pixel_um", "Pixel size", "µm", 0.3, 100, ""),
        ("focal_length", "Focal length", "mm", 0.5, 5000, ""),
        ("distance", "Distance", "mm", 0.1, 1e6, ""),
        ("tilt", "Tilt", "°", 0, 60, ""),
    ),
    "Plate": (
        ("plate_pitch", "Pitch", "mm", 1e-4, 1e4, "automatic"),
        ("columns", "Columns", "", 4, 128, "fill the picture"),
        ("rows", "Rows", "", 4, 128, "fill the picture"),
        ("plate_tolerance_percent", "Pitch tolerance, ±", "%", 0, 10, ""),
    ),
    "Optics and light": (
        ("magnification", "Telecentric magnification", "×", 0.001, 100, "not telecentric"),
        ("f_number", "F-number", "", 0.7, 64, ""),
        ("distortion_percent", "Distortion", "%", -12, 20, ""),
        ("lens_blur_px", "Lens blur", "px", 0, 10, ""),
        ("contrast", "Defect's contrast", "of 255", 1, 130, ""),
        ("noise", "Noise", "of 255", 0, 50, ""),
    ),
}
_NAMES = {key: name for fields in _SECTIONS.values() for key, name, *_ in fields} | {
    "plate_grid": "number of columns and rows",
    "height_tolerance": "height's variation",
}
_WHOLE = ("width", "height", "columns", "rows")


class StationForm(Form):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences, "design.station")
        defaults = {key: field.default for key, field in FlatStation.model_fields.items()}
        defaults["width"], defaults["height"] = defaults["image_size"]
        for place, (title, fields) in enumerate(_SECTIONS.items()):
            self.add_section(title, folded=place > 1)
            for key, name, unit, least, most, blank in fields:
                self.add_number(key, name, NumberField(defaults.get(key), unit, least, most, blank, key in _WHOLE))

    def station(self) -> FlatStation:
        values = self.values()
        size = values.pop("width", None), values.pop("height", None)
        columns, rows = values.pop("columns", None), values.pop("rows", None)
        grid = (columns or rows, rows or columns) if columns or rows else None
        fields = {**values, "image_size": size, "plate_grid": grid}
        try:
            return FlatStation.model_validate(fields)
        except ValidationError as error:
            words = error.errors()[0]["msg"].removeprefix("Value error, ")
            words = re.sub(r"'(\w+)'", lambda key: f"the {_NAMES.get(key[1], key[1]).lower()}", words)
            raise InspectorError(f"{words[0].upper()}{words[1:]}.") from error
