"""The taught part's outline and the gauges, as they are drawn on a picture."""

from inspector.gui import theme
from inspector.gui.view.marks import Arrows, Callouts, Label, Mark, Outline, Points
from inspector.gui.widgets.messages import VERDICT_WORDS
from inspector.measure.results import GaugeResult, Inspection
from inspector.units import supported_decimals


def part_marks(inspection: Inspection, chosen: int | None = None, labelled: bool = True) -> list[Mark]:
    """The gauge with the index `chosen` stands out."""
    marks: list[Mark] = [Outline(inspection.pose.outline, width=1, dashed=True)] if inspection.pose else []
    tags = []
    for index, result in enumerate(inspection.gauges):
        colour = theme.VERDICT_COLOURS[result.verdict]
        width = 4 if index == chosen else 2
        marks += [Outline(edge, colour, False, width, dashed=result.value is None) for edge in result.edges]
        if result.span is not None and result.gauge.kind == "position":
            marks.append(Points(result.span[1], colour))
        elif result.span is not None and result.gauge.kind == "angle":
            marks.append(Outline(result.span, colour, False, 1.5, dashed=True))
        elif result.span is not None:
            marks.append(Arrows(result.span, result.span[::-1], colour))
        if result.edges:
            place = result.edges[0][0] if result.span is None else result.span.mean(axis=0)
            tags.append(Label(place, _words(result), colour))
    return [*marks, Callouts(tags)] if tags and labelled else marks


def _words(result: GaugeResult) -> str:
    value = "not measured"
    if result.value is not None and result.uncertainty is not None:
        value = f"{result.value:.{supported_decimals(result.uncertainty)}f} {result.unit}"
    return f"{VERDICT_WORDS[result.verdict][0]} {result.name}\n{value}"
