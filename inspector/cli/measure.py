"""`inspector measure`."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from inspector.cli.options import HeightOption, JsonFlag, parse_numbers
from inspector.cli.output import print_json, progress_bar, warn
from inspector.errors import InspectorError
from inspector.units import format_size

if TYPE_CHECKING:
    from inspector.measure.results import Inspection
    from inspector.measure.settings import Region

_MOST_DEFECTS_SHOWN = 50


def measure(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="An image, a folder, a video, usb:0, gige:, a stream or demo:.")
    ],
    calibration_file: Annotated[
        Path | None, typer.Option("--calibration", "-c", metavar="CAL", help="Without it, sizes are in pixels.")
    ] = None,
    height: HeightOption = 0.0,
    height_tolerance: Annotated[float, typer.Option(help="The surface lies within this of its height.")] = 0.0,
    frames: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after so many frames.")] = None,
    max_length: Annotated[float | None, typer.Option(help="With no limit at all, any defect fails.")] = None,
    max_width: Annotated[float | None, typer.Option(help="A limit on each defect's width.")] = None,
    max_area: Annotated[float | None, typer.Option(help="A limit on each defect's area.")] = None,
    max_path_length: Annotated[float | None, typer.Option(help="A limit on the length along a crack.")] = None,
    max_count: Annotated[int | None, typer.Option(help="A limit on the number of defects.")] = None,
    min_length: Annotated[float, typer.Option(help="Marks that are surely shorter are not defects.")] = 0.0,
    sensitivity: Annotated[
        float | None, typer.Option(help="From 0 (strong marks only) to 1 (the faintest); else 0.5, or the part's own.")
    ] = None,
    polarity: Annotated[Literal["both", "dark", "bright"], typer.Option(help="Which marks to look for.")] = "both",
    surface: Annotated[
        Literal["auto", "smooth", "textured"], typer.Option(help="Whether marks must stand out from a grain.")
    ] = "auto",
    region: Annotated[
        list[str] | None, typer.Option(metavar="U,V,U,V...", help="Inspect only this box or polygon. May be repeated.")
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="U,V,U,V...", help="Leave this box or polygon out. May be repeated.")
    ] = None,
    part_file: Annotated[
        Path | None, typer.Option("--part", metavar="PART", help="Find and compare this taught part.")
    ] = None,
    gauge_file: Annotated[Path | None, typer.Option("--gauges", metavar="TOML", help="Read these gauges.")] = None,
    gauges_only: Annotated[bool, typer.Option("--gauges-only", help="Do not look for defects.")] = False,
    annotate: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write annotated pictures here.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, metavar="N", help="Processes; without it, all cores.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find, size and judge the defects in each frame."""
    from inspector.measure.settings import InspectionSettings, Limits
    from inspector.storage.atomic import make_folder, write_atomically
    from inspector.storage.calibration_file import load_calibration
    from inspector.storage.gauge_file import load_gauges
    from inspector.storage.part_file import load_taught_part
    from inspector.workflows.measure import MeasureJob, measure_source

    calibration = load_calibration(calibration_file) if calibration_file else None
    taught = load_taught_part(part_file) if part_file else None
    unit = calibration.unit if calibration else "px"
    if taught:
        taught.cell_in(unit)
    if gauges_only and gauge_file is None:
        raise InspectorError("--gauges-only needs gauges. Add --gauges FILE.")
    settings = InspectionSettings(
        sensitivity=sensitivity if sensitivity is not None else taught.sensitivity if taught else 0.5,
        gauges=load_gauges(gauge_file, unit) if gauge_file else (),
        find_defects=not gauges_only,
        polarity=polarity,
        surface=surface,
        height=height,
        height_tolerance=height_tolerance,
        limits=Limits(max_length, max_width, max_area, max_path_length, max_count, min_length),
        regions=tuple(_parse_region(text, "--region") for text in region or ()),
        ignored=tuple(_parse_region(text, "--ignore") for text in ignore or ()),
    )
    if calibration_file is None and (height or height_tolerance):
        raise InspectorError("A height needs a calibration. Add -c CAL, or leave the height out to measure in pixels.")
    if annotate and Path(source).is_dir() and annotate.resolve() == Path(source).resolve():
        raise InspectorError(f"Pictures written to {annotate} would be measured the next time. Choose another folder.")
    job = MeasureJob(calibration, settings, annotate is not None, taught)
    verdicts: Counter[str] = Counter()
    notes: dict[str, None] = {}
    with (
        progress_bar() as progress,
        closing(
            measure_source(source, job, frames, workers=workers, scheduler=scheduler, progress=progress, warn=warn)
        ) as results,
    ):
        for result in results:
            if annotate and result.picture:
                make_folder(annotate)
                write_atomically(annotate / _picture_name(result.source, result.frame), result.picture)
            if as_json:
                print_json(result.record())
            else:
                print_inspection(f"{result.source}, frame {result.frame}", result.inspection)
            verdicts[result.inspection.verdict] += 1
            notes.update(dict.fromkeys(result.inspection.notes))
    if not as_json:
        if verdicts.total() > 1:
            print(f"{verdicts.total()} frames: " + ", ".join(f"{n} {verdict}" for verdict, n in verdicts.most_common()))
        for note in notes:
            print(note)


def print_inspection(title: str, inspection: "Inspection") -> None:
    from inspector.measure.results import FLAG_TEXT

    unit = inspection.unit
    lines = [f"{title}: {inspection.verdict.upper()}. {inspection.reason}".rstrip()]
    if pose := inspection.pose:
        lines.append(f"      part at {pose.position[0]:.3f}, {pose.position[1]:.3f} {unit}, turned {pose.angle:.2f}°")
    lines += [
        f"      {gauge.name:<22}{gauge.reading:>22}  {gauge.verdict:<10} {gauge.gauge.allowed}".rstrip()
        for gauge in inspection.gauges
    ]
    if inspection.defects:
        lines.append(f"{'':>4}  {'length':>22}{'width':>22}{'area':>23}  at pixel")
    for number, defect in enumerate(inspection.defects[:_MOST_DEFECTS_SHOWN], 1):
        length = format_size(defect.length, defect.uncertainty.length, unit)
        width = format_size(defect.width, defect.uncertainty.width, unit)
        area = format_size(defect.area, defect.uncertainty.area, f"{unit}²")
        place = "{:.0f}, {:.0f}".format(*defect.pixel)
        remarks = "; ".join([defect.verdict, *(FLAG_TEXT[flag] for flag in defect.flags)])
        lines.append(f"{number:>4}  {length:>22}{width:>22}{area:>23}  {place:<11} {remarks}")
    if len(inspection.defects) > _MOST_DEFECTS_SHOWN:
        lines.append(f"      and {len(inspection.defects) - _MOST_DEFECTS_SHOWN} shorter ones; --json lists them all")
    print("\n".join(lines), flush=True)


def _parse_region(text: str, option: str) -> "Region":
    numbers = parse_numbers(text, option)
    if len(numbers) == 4:
        left, top, right, bottom = numbers
        return (left, top), (right, top), (right, bottom), (left, bottom)
    if len(numbers) < 6 or len(numbers) % 2:
        raise InspectorError(f"{option} needs two corners of a box, or three or more of a polygon, not '{text}'.")
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def _picture_name(source: str, frame: int) -> str:
    stem = "".join(letter if letter.isalnum() else "_" for letter in Path(source).stem[:60])
    return f"{frame:06d}-{stem}.png"
