"""`inspector design`: starting, importing and checking the files of a study."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from inspector.cli.options import JsonFlag, parse_pair
from inspector.cli.output import print_json, warn
from inspector.errors import InspectorError

app = typer.Typer(help="Start, import and check the files that `inspector study` reads.", no_args_is_help=True)

_Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The TOML file to make.")]


@app.command()
def new(
    example: Annotated[
        Literal["large-pupil", "small-pupil", "comparison", "station"],
        typer.Argument(help="An endoscope's design, a study of both, or a flat station."),
    ],
    output: _Output,
) -> None:
    """Copy a commented example, to edit."""
    from inspector.workflows.designs import save_copy

    _require_new(output)
    save_copy(example, output)
    print(f"Wrote {output}. Edit it, then run: inspector study {output} -o FOLDER")


@app.command("import")
def import_zemax(
    lens: Annotated[Path, typer.Argument(metavar="LENS.zmx", help="A sequential Zemax file.")],
    output: _Output,
    prism: Annotated[str, typer.Option(metavar="DESIGN", help="Whose prism and sensor to use.")] = "large-pupil",
    image_size: Annotated[str | None, typer.Option(metavar="WxH", help="Another sensor's pixels.")] = None,
    pixel_um: Annotated[float | None, typer.Option(help="Another sensor's pixel size.")] = None,
) -> None:
    """Make a design from a Zemax lens. Needs the optiland extra."""
    from inspector.workflows.designs import import_lens

    _require_new(output)
    size = parse_pair(image_size, "--image-size") if image_size else None
    if fault := import_lens(lens, output, prism, size, pixel_um):
        warn(fault)
    print(f"Wrote {output}.")


@app.command()
def check(
    design: Annotated[str, typer.Argument(metavar="DESIGN", help="A design file, large-pupil or small-pupil.")],
    as_json: JsonFlag = False,
) -> None:
    """Trace a design, and print its focal length, field and baseline."""
    from dataclasses import asdict

    from inspector.simulation.optics.design_file import load_design
    from inspector.simulation.optics.summary import DesignSummary

    loaded = load_design(design)
    summary = DesignSummary.of(loaded.build())
    if as_json:
        print_json({"name": loaded.name} | asdict(summary))
    else:
        print(f"{loaded.name}: {summary}")


def _require_new(path: Path) -> None:
    if path.exists():
        raise InspectorError(f"{path} exists already, and may hold your edits. Choose another name, or delete it.")
