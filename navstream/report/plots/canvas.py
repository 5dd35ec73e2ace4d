"""The look that the plots share, and their bytes: the same on every run, whatever the user's matplotlibrc."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from navstream.io.spreadsheet import format_csv

Canvas = Figure | SubFigure

INK, SOFT, GREY, LINE = "#1b2430", "#5a6675", "#a9b3c0", "#e6eaef"
BLUE, ORANGE, GREEN, PINK = "#1f62c4", "#e07b16", "#12936f", "#c2549a"
PALETTE = (BLUE, ORANGE, GREEN, PINK, "#7a5cc7", "#2aa7d6", "#a58a00", "#d1403a", "#6b8e23", "#8c5a3c")
MARKERS = "osD^v<>pH8"

WIDTH_INCHES = 5.2  # narrow enough to stay legible on a phone
MARGIN_INCHES = 0.62
LEGEND_ROW_INCHES = 0.185
LEGEND_LETTERS = 74  # of the longest label that fits across a plot

_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # labels are plain text, whatever they hold
    "text.color": INK,
    "axes.labelcolor": SOFT,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": LINE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": SOFT,
    "ytick.labelcolor": SOFT,
    "lines.linewidth": 1.3,
    "lines.markersize": 5.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "pdf.fonttype": 42,  # journals refuse Type 3
}
_NO_METADATA = {
    "svg": dict.fromkeys(["Creator", "Date", "Format", "Type"]),
    "pdf": dict.fromkeys(["Creator", "Producer", "CreationDate"]),
}


@dataclass(frozen=True)
class Plot:
    name: str
    description: str  # for those who cannot see it
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    draw: Callable[[Canvas], None]
    height_inches: float
    width_inches: float = WIDTH_INCHES

    def csv(self) -> bytes:
        return format_csv(self.header, self.rows)

    def file(self, form: str, live_text: bool = False) -> bytes:
        with self.drawn(live_text) as figure:
            figure.savefig(buffer := io.BytesIO(), format=form, metadata=_NO_METADATA[form])
        return buffer.getvalue()

    @contextmanager
    def drawn(self, live_text: bool = False) -> Iterator[Figure]:
        style: Any = {name: value for name, value in matplotlib.rcParamsDefault.items() if name != "backend"}
        style |= _STYLE | {"svg.hashsalt": self.name, "svg.fonttype": "none" if live_text else "path"}
        with matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has more fonts than matplotlib
            figure = Figure((self.width_inches, self.height_inches))
            self.draw(figure)
            yield figure

    def inline(self) -> Markup:
        """SVG that can share a page: no prologue, no style sheet, and no ids but its own salted ones."""
        svg = self.file("svg", live_text=True).decode()
        box, body = re.findall(r'<svg [^>]*viewBox="([^"]+)"[^>]*>(.*)', svg, re.DOTALL)[0]
        body = re.sub(r'(?<=<g) id="[^"]*"|<style.*?</style>', "", body, flags=re.DOTALL)
        body = re.sub(r"\s*\n\s*", " ", body)
        return Markup(f'<svg viewBox="{box}" role="img" aria-label="{escape(self.description)}">{body}')


def add_axes(
    figure: Canvas, x_label: str, y_label: str, legend_rows: int, left_inches: float = MARGIN_INCHES
) -> Axes:
    """Add axes with fixed margins. Matplotlib's own layout would draw everything twice."""
    width, height = figure.bbox.width / figure.dpi, figure.bbox.height / figure.dpi
    below = 0.5 + LEGEND_ROW_INCHES * legend_rows + (0.1 if legend_rows else 0.04)
    axes = figure.add_axes(
        (left_inches / width, below / height, 1 - (left_inches + 0.22) / width, 1 - (below + 0.16) / height)
    )
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    return axes


def add_legend(figure: Canvas, columns: int) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    shown = [_shortened(label) for label in labels]
    figure.legend(handles, shown, loc="lower center", ncols=columns, borderaxespad=0.5, borderpad=0.1)


def legend_shape(labels: Sequence[str]) -> tuple[int, int]:
    """Its rows and columns. There are two columns where the labels are short enough."""
    half = -(-len(labels) // 2)
    letters = sum(max(map(len, column), default=0) for column in (labels[:half], labels[half:]))
    return (half, 2) if letters <= LEGEND_LETTERS - 8 else (len(labels), 1)


def _shortened(label: str) -> str:
    """A long one is usually a path, of which both ends matter."""
    half = (LEGEND_LETTERS - 1) // 2
    return label if len(label) <= LEGEND_LETTERS else f"{label[:half]}…{label[-half:]}"


def logarithmic(axes: Axes, direction: str, values: Iterable[float]) -> None:
    """Make an axis logarithmic, with a few ticks at round numbers however narrow its range."""
    values = list(values)
    room = max((max(values) / min(values)) ** 0.07, 1.05)
    low, high = min(values) / room, max(values) * room
    axes.set(**{f"{direction}scale": "log", f"{direction}lim": (low, high)})
    axis: Axis = getattr(axes, f"{direction}axis")
    steps = (1,) if high / low > 1000 else (1, 3) if high / low > 100 else (1, 2, 5)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    ticks = [step * 10.0**power for power in powers for step in steps]
    if high / low < 8:
        ticks = list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    axis.set_ticks([tick for tick in ticks if low <= tick <= high])
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
    axis.set_minor_locator(NullLocator())


def source(estimated: bool) -> str:
    return "estimated" if estimated else "measured"
