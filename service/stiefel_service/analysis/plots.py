"""Figures. Colour, dashes and markers all tell solvers apart, so they survive greyscale and colour blindness."""

import io
import math
import textwrap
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

from stiefel_service.analysis.convergence import Convergence, Quantity
from stiefel_service.analysis.profiles import Kind, Profile
from stiefel_service.analysis.scaling import Scaling, is_numeric
from stiefel_service.experiments.plan import format_value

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
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
}
_lock = threading.Lock()  # Matplotlib's settings are global


def line_style(position: int, **changes: Any) -> dict[str, Any]:
    return {
        "color": _COLOURS[position % len(_COLOURS)],
        "linestyle": _DASHES[position % len(_DASHES)],
        "marker": _MARKERS[position % len(_MARKERS)],
        "markersize": 5.5,
        "markerfacecolor": "white" if position // len(_MARKERS) % 2 == 0 else None,
        "linewidth": 1.5,
        **changes,
    }


@contextmanager
def drawing(size: tuple[float, float] = (7.6, 4.4)) -> Iterator[Figure]:
    with _lock, mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=size, layout="constrained")


def finished(figure: Figure, labels: Sequence[str], image_format: str) -> bytes:
    handles = [Line2D([], [], **line_style(position)) for position in range(len(labels))]
    shown = [label if len(label) <= 56 else f"{label[:26]}…{label[-29:]}" for label in labels]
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
    for axes in figure.axes:
        axes.title.set_text("\n".join(textwrap.fill(line, 80) for line in axes.get_title().splitlines()))
    image = io.BytesIO()
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    figure.savefig(image, format=image_format, dpi=150, metadata=undated.get(image_format))
    return image.getvalue()


def profile_plot(profile: Profile, title: str, image_format: str) -> bytes:
    steps_at = [steps.at for steps in profile.curves.values() if len(steps.at)] or [np.ones(1)]
    is_data = profile.kind is Kind.DATA
    left = min(at[0] for at in steps_at) / 1.2 if is_data else 1.0
    right = left * max(2.0, (max(at[-1] for at in steps_at) / left) ** 1.05)
    with drawing() as figure:
        axes = figure.subplots()
        marks = np.geomspace(left, right, 8 * len(profile.curves) + 1)
        for position, steps in enumerate(profile.curves.values()):
            # More steps than pixels would only bloat the file.
            at = np.union1d(steps.at if len(steps.at) <= 1500 else np.geomspace(left, right, 1500), marks)
            style, mine = line_style(position), np.searchsorted(at, marks[position :: len(profile.curves)])
            axes.plot(at, steps(at), drawstyle="steps-post", markevery=mine, clip_on=False, **style)
            if profile.bands:
                axes.fill_between(
                    at, *profile.band(steps(at)), step="post", color=style["color"], alpha=0.13, lw=0
                )
        axes.set_xscale("log", base=10 if is_data else 2)
        axes.set(xlim=(left, right), ylim=(0, 1.01), title=title)
        _plain_ticks(axes.xaxis, 10 if is_data else 2)
        metric, nested = profile.criterion.metric, ", winners removed in turn" * (profile.kind is Kind.NESTED)
        within = f"within this factor of the best solver's {metric.words}{nested}"
        axes.set_xlabel(f"budget of {metric.axis_label}" if is_data else within)
        axes.set_ylabel(f"share of the {profile.instances:,} instances solved")
        if profile.instances == 0:
            _say(axes, "No instance has been finished by every solver yet")
        return finished(figure, list(profile.curves), image_format)


def scaling_plot(scaling: Scaling, title: str, image_format: str) -> bytes:
    numeric = is_numeric(scaling.values)
    x = np.array(scaling.values, dtype=float) if numeric else np.arange(len(scaling.values))
    with drawing() as figure:
        axes = figure.subplots()
        for position, growth in enumerate(scaling.curves.values()):
            style = line_style(position) if numeric else line_style(position, linestyle="none")
            axes.plot(x, growth.median, **style)
            if numeric:
                axes.fill_between(x, growth.lower, growth.upper, color=style["color"], alpha=0.13, lw=0)
            else:
                axes.vlines(x, growth.lower, growth.upper, color=style["color"], alpha=0.5)
        if any(np.isfinite(growth.median).any() for growth in scaling.curves.values()):
            axes.set(yscale="log", xscale="log" if numeric and x[0] > 0 else "linear")
            _plain_ticks(axes.yaxis, 10)
        else:
            _say(axes, "No solver has solved half the instances of any size yet")
        if len(x) <= 12 or not numeric:
            axes.set_xticks(
                x, [format_value(value)[:24] for value in scaling.values], rotation=0 if numeric else 60
            )
            axes.set_xticks([], minor=True)
        axes.set(
            title=title,
            xlabel=scaling.parameter,
            ylabel=f"{scaling.criterion.metric.axis_label}: median and quartiles",
        )
        labels = [
            label if growth.exponent is None else f"{label}, exponent {growth.exponent:.2f}"
            for label, growth in scaling.curves.items()
        ]
        return finished(figure, labels, image_format)


def convergence_plot(convergence: Convergence, title: str, image_format: str) -> bytes:
    along = {"nit": "iterations", "nfev": "evaluations", "seconds": "wall time (s)"}[convergence.along]
    with drawing() as figure:
        axes = figure.subplots()
        for position, (x, y) in enumerate(convergence.curves.values()):
            marks = np.unique(np.linspace(len(x) - 1, 0, 5, endpoint=False).astype(int)) if len(x) else None
            axes.plot(x, np.where(y > 0, y, np.nan), markevery=marks, **line_style(position, linewidth=1.0))
        if any((y > 0).any() for _, y in convergence.curves.values()):
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0e}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        ylabel = "|f − f*|" if convergence.quantity is Quantity.GAP else convergence.quantity.value
        axes.set(title=f"{title}\n{convergence.instance}", xlabel=along, ylabel=ylabel)
        return finished(figure, list(convergence.curves), image_format)


def _plain_ticks(axis: Any, base: int) -> None:
    """Numbers in place of powers, and more of them on a short axis."""
    low, high = axis.get_view_interval()
    between = (
        (1.0, 1.25, 1.5) if base == 2 else (1.0, 2.0, 5.0) if high / low > 4 else tuple(np.arange(1, 10, 0.5))
    )
    axis.set_major_locator(
        LogLocator(base=base, subs=between if high / low <= base**2 * 2 else (1.0,), numticks=12)
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _say(axes: Axes, message: str) -> None:
    axes.text(0.5, 0.5, message, ha="center", va="center", transform=axes.transAxes)
