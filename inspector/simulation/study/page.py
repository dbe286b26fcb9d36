"""A report as one HTML file that needs nothing else: no scripts, fonts or pictures from elsewhere."""

import math
from html import escape

import numpy as np

from inspector.arrays import Floats
from inspector.simulation.study.report import Chart, Figure, Report, Series, TextTable
from inspector.version import __version__

_PALETTE = ("#1668c1", "#d9760b", "#1d9150", "#8d4bc4", "#d23b34", "#0f9a9a", "#8a6a3b", "#c93f98")
_NEUTRAL = "#28303a"
_STROKES = {"line": (1.8, 1.0), "thin": (0.9, 0.55), "bar": (8, 1.0), "dots": (5.5, 1.0)}
_PAGE_WIDTH = 1120
_STYLE = f"""
body {{ font: 15px/1.45 system-ui, sans-serif; color: #1d232b; max-width: {_PAGE_WIDTH}px; margin: 2em auto;
  padding: 0 1em }}
h2 {{ font-size: 1.15em; margin: 1.8em 0 .3em }}
.headline {{ font-size: 1.2em; padding: .7em 1em; border-left: 5px solid }}
.good {{ background: #e6f5ec; border-color: #1d9150 }} .warning {{ background: #fdf3dd; border-color: #d9760b }}
.error {{ background: #fde8e6; border-color: #d23b34 }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums }}
th, td {{ text-align: left; padding: .25em 1.4em .25em 0; border-bottom: 1px solid #dde2e8 }}
section {{ break-inside: avoid }} .charts {{ display: grid }} .note {{ color: #5b6673; margin: .2em 0 }}
.key {{ margin-right: 1.2em; white-space: nowrap }} svg {{ width: 100% }}
"""


def report_html(report: Report) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f"<title>{escape(report.title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{escape(report.title)}</h1>",
            f'<p class="headline {report.grade}">{escape(report.headline)}</p>',
            "<ul>" + "".join(f"<li>{escape(finding)}</li>" for finding in report.findings) + "</ul>",
            *map(_table, report.tables),
            *map(_figure, report.figures),
            _table(report.settings),
            f'<p class="note">Simulated by Inspector {__version__}. A prediction, not a measurement.</p>',
            "</body></html>\n",
        ]
    )


def _table(table: TextTable) -> str:
    def line(tag: str, cells: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = line("th", table.header) + "\n".join(line("td", row) for row in table.rows)
    return f"<section><h2>{escape(table.title)}</h2><table>{lines}</table></section>"


def _figure(figure: Figure) -> str:
    keys = "".join(
        f'<span class="key"><span style="color:{_colour(colour)}">■</span> {escape(name)}</span>'
        for name, colour in figure.legend.items()
    )
    charts = "\n".join(f"<div>{_svg(chart, _PAGE_WIDTH // figure.columns)}</div>" for chart in figure.charts)
    return (
        f'<section><h2>{escape(figure.title)}</h2><p class="note">{escape(figure.caption)}</p><p>{keys}</p>'
        f'<div class="charts" style="grid-template-columns:repeat({figure.columns},1fr)">{charts}</div></section>'
    )


def _svg(chart: Chart, width: int) -> str:
    left, right, top = 130 if chart.rows else 62, width - 14, 8
    bottom = top + (26 * len(chart.rows) or (330 if width > 400 else 175))
    x_range = _range([series.x for series in chart.series])
    y_range = np.array([0.4 - len(chart.rows), 0.6]) if chart.rows else _range([series.y for series in chart.series])
    if chart.to_scale:
        scale = max(np.ptp(x_range) / (right - left), np.ptp(y_range) / (bottom - top))
        x_range = x_range.mean() + np.array([-0.5, 0.5]) * scale * (right - left)
        y_range = y_range.mean() + np.array([-0.5, 0.5]) * scale * (bottom - top)
    title = escape(chart.y_label or chart.x_label)
    parts = [f'<svg viewBox="0 0 {width} {bottom + 44}" font-size="12" fill="#46505c" role="img" aria-label="{title}">']
    for value in _ticks(x_range, (right - left) // 55):
        x = np.interp(value, x_range, [left, right])
        parts.append(f'<path d="M{x:.1f} {top}V{bottom}" stroke="#e3e7ec"/>' + _text(x, bottom + 16, f"{value:g}"))
    labels = {-float(place): name for place, name in enumerate(chart.rows)}
    for level, name in (labels or {value: f"{value:g}" for value in _ticks(y_range, 6)}).items():
        y = np.interp(level, y_range, [bottom, top])
        parts.append(f'<path d="M{left} {y:.1f}H{right}" stroke="#e3e7ec"/>' + _text(left - 6, y + 4, name, "end"))
    parts += [
        _path(series, np.interp(series.x, x_range, [left, right]), np.interp(series.y, y_range, [bottom, top]))
        for series in chart.series
    ]
    parts.append(_text((left + right) / 2, bottom + 34, chart.x_label))
    parts.append(f'<g transform="rotate(-90)">{_text(-(top + bottom) / 2, 13, chart.y_label)}</g></svg>')
    return "".join(parts)


def _path(series: Series, xs: Floats, ys: Floats) -> str:
    steps, drawing = [], False
    for x, y, known in zip(xs, ys, np.isfinite(series.x + series.y), strict=True):
        if known:
            steps.append(f"M{x:.1f} {y:.1f}h0" if series.style == "dots" or not drawing else f"L{x:.1f} {y:.1f}")
        drawing = known
    width, opacity = _STROKES[series.style]
    cap = "butt" if series.style == "bar" else "round"
    return (
        f'<path d="{"".join(steps)}" fill="none" stroke="{_colour(series.colour)}" stroke-width="{width}" '
        f'stroke-opacity="{opacity}" stroke-linecap="{cap}" stroke-linejoin="round"/>'
    )


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(words)}</text>'


def _colour(place: int | None) -> str:
    return _NEUTRAL if place is None else _PALETTE[place % len(_PALETTE)]


def _range(columns: list[Floats]) -> Floats:
    values = np.concatenate([np.empty(0), *columns])
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    margin = 0.05 * (np.ptp(known) or abs(known[0]) or 1.0)
    return np.array([known.min() - margin, known.max() + margin])


def _ticks(limits: Floats, most: int) -> list[float]:
    rough = float(np.ptp(limits)) / most
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
    return [step * count for count in range(math.ceil(limits[0] / step), math.floor(limits[1] / step) + 1)]
