"""Draws a chart as SVG. The same chart gives the same bytes."""

import io
import threading
from math import ceil
from typing import Any

from .chart import GREY, INK, PALE_GREY, Chart

# Sizes are in inches. Margins are fixed, because a layout engine would draw everything twice.
HEIGHT = 2.75
_LEFT, _RIGHT, _BOTTOM, _TOP, _LEGEND_ROW = 0.64, 0.23, 0.52, 0.12, 0.19
_LETTER, _LEGEND_KEY = 0.066, 0.5
# Beyond this many marks a plot holds them as one picture, so that its size stays the same however many there are.
_MOST_VECTOR_MARKS = 700
_MEASURED_FONT = "DejaVu Sans"
_STYLE = {
    "font.size": 9,
    "font.sans-serif": [_MEASURED_FONT],
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "grid.color": PALE_GREY,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.left": False,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 1.7,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.35,
    "legend.borderaxespad": 0.1,
    "svg.fonttype": "none",
    "svg.hashsalt": "wimwatch",
}
# matplotlib keeps its settings and fonts in globals.
_LOCK = threading.Lock()


def draw(chart: Chart, width: float, simulated: bool = False, font: str = "system-ui") -> str:
    """The layout is measured in DejaVu Sans, which is wider than any `font` that shows it."""
    from matplotlib import style
    from matplotlib.figure import Figure

    text = io.StringIO()
    with _LOCK, style.context(["default", _STYLE]):
        figure = Figure((width, HEIGHT))
        axes = figure.add_subplot()
        chart.plot(axes)
        for line in axes.lines:
            line.set_rasterized(len(line.get_xydata()) > _MOST_VECTOR_MARKS)  # pyright: ignore[reportArgumentType]
        top = _TOP + _LEGEND_ROW * _legend(figure, axes, width)
        figure.subplots_adjust(_LEFT / width, _BOTTOM / HEIGHT, 1 - _RIGHT / width, 1 - top / HEIGHT)
        if simulated:
            figure.text(0.005, 0.015, "simulated", size=7.5, color=GREY, style="italic")
        figure.savefig(text, format="svg", dpi=170, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    return svg[svg.index("<svg") :].replace(f"'{_MEASURED_FONT}'", f"{font}, '{_MEASURED_FONT}'")


def _legend(figure: Any, axes: Any, width: float) -> int:
    """Above the plot, where it hides nothing. Gives the number of its rows."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return 0
    lengths = [_LEGEND_KEY + _LETTER * len(label) for label in labels]
    columns = len(labels) if sum(lengths) <= width else max(1, int(width / max(lengths)))
    figure.legend(handles, labels, loc="upper left", ncols=columns)
    return ceil(len(labels) / columns)
