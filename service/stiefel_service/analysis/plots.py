"""Figures. Colour, dashes and markers all tell solvers apart, so they survive greyscale and colour blindness."""

import io
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from stiefel_service.analysis.profiles import Profile

# Okabe and Ito's palette, without its faint yellow. The lengths 7, 4 and 10 repeat only after 140 solvers.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
_DASHES = ["-", (0, (5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1.2, 1.5))]
_MARKERS = "os^Dv*PX<>"
_SETTINGS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "stiefel",
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a label such as $x^ is text
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
}
_lock = threading.Lock()  # Matplotlib's settings are global


def line_style(position: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[position % len(_COLOURS)],
        "linestyle": _DASHES[position % len(_DASHES)],
        "marker": _MARKERS[position % len(_MARKERS)],
        "markersize": 5.5,
        "markerfacecolor": "white" if position // len(_MARKERS) % 2 == 0 else None,
        "linewidth": 1.5,
    }


@contextmanager
def drawing(size: tuple[float, float] = (7.6, 4.4)) -> Iterator[Figure]:
    with _lock, mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=size, layout="constrained")


def finished(figure: Figure, labels: Sequence[str], image_format: str) -> bytes:
    handles = [Line2D([], [], **line_style(position)) for position in range(len(labels))]
    shown = [label if len(label) <= 40 else f"{label[:22]}…{label[-17:]}" for label in labels]
    columns = math.ceil(len(labels) / 20)
    figure.set_figwidth(figure.get_figwidth() + columns * 0.08 * max(map(len, shown)) + (columns - 1))
    size = "medium" if len(labels) <= 12 else "small"
    figure.legend(
        handles,
        shown,
        loc="outside right center",
        frameon=False,
        handlelength=3.5,
        ncols=columns,
        fontsize=size,
    )
    image = io.BytesIO()
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    figure.savefig(image, format=image_format, dpi=150, metadata=undated.get(image_format))
    return image.getvalue()


def plain_log_ticks(axis: Any, base: int, subs: Sequence[float] = (1.0,)) -> None:
    axis.set_major_locator(LogLocator(base=base, subs=subs, numticks=10))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def profile_plot(profile: Profile, title: str, image_format: str) -> bytes:
    largest = max((steps.at[-1] for steps in profile.curves.values() if len(steps.at)), default=1.0)
    right = max(2.0, largest**1.05)
    with drawing() as figure:
        axes = figure.subplots()
        marks = np.geomspace(1, right, 8 * len(profile.curves) + 1)
        for position, steps in enumerate(profile.curves.values()):
            # More steps than pixels would only bloat the file.
            at = steps.at if len(steps.at) <= 1500 else np.geomspace(1, right, 1500)
            at = np.union1d(at, marks)
            mine = np.searchsorted(at, marks[position :: len(profile.curves)])
            axes.plot(
                at, steps(at), drawstyle="steps-post", markevery=mine, clip_on=False, **line_style(position)
            )
        axes.set_xscale("log", base=2)
        plain_log_ticks(axes.xaxis, 2, (1.0, 1.25, 1.5) if right <= 4 else (1.0,))
        axes.set(xlim=(1, right), ylim=(0, 1.01), title=title)
        axes.set_xlabel(f"within this factor of the best solver's {profile.metric.words}")
        axes.set_ylabel(f"share of the {profile.instances:,} instances solved")
        if profile.instances == 0:
            say(axes, "No instance has been finished by every solver yet")
        return finished(figure, list(profile.curves), image_format)


def say(axes: Axes, message: str) -> None:
    axes.text(0.5, 0.5, message, ha="center", va="center", transform=axes.transAxes)
