"""Starting a design or study file of one's own."""

from pathlib import Path

import tomli_w

from inspector.arrays import Size
from inspector.errors import InspectorError
from inspector.simulation.optics.design_file import BUILT_IN_DESIGNS, DESIGN_FORMAT, design_path, load_design
from inspector.simulation.optics.zemax import with_zemax_lens
from inspector.storage.atomic import write_atomically
from inspector.storage.text_files import read_text
from inspector.workflows.study import study_path

_IMPORTED_HEAD = """\
# The surfaces named "lens" and their glasses come from a Zemax file. Fit the prism and the sensor to that lens.
# Lengths are millimetres and angles degrees.
"""


def save_copy(name: str, path: Path) -> None:
    """Copy a design or a study, built in or not, with its comments."""
    write_atomically(path, read_text(design_path(name) if name in BUILT_IN_DESIGNS else study_path(Path(name))))


def import_lens(
    lens: Path, path: Path, prism: str = BUILT_IN_DESIGNS[0], size: Size | None = None, pixel_um: float | None = None
) -> str:
    """Write a design with the Zemax lens behind the prism of the design `prism`. Returns what is still to mend."""
    fields = with_zemax_lens(load_design(prism), lens).model_dump(mode="json", exclude_defaults=True)
    fields["sensor"] |= {key: value for key, value in (("size", size), ("pixel_um", pixel_um)) if value is not None}
    DESIGN_FORMAT.check(fields, "The options", "Correct them.")
    identity = {"format": DESIGN_FORMAT.tag, "version": DESIGN_FORMAT.version}
    write_atomically(path, _IMPORTED_HEAD + tomli_w.dumps(identity | fields))
    try:
        load_design(path)
    except InspectorError as error:
        return str(error)
    return ""
