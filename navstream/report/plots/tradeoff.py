"""Storage against transmission, as in the paper's figures."""

from collections.abc import Sequence
from itertools import cycle

from navstream.compare.curves import CURVES, CurvePoint
from navstream.report.plots.canvas import (
    INK,
    LEGEND_ROW_INCHES,
    MARKERS,
    PALETTE,
    SOFT,
    Canvas,
    Plot,
    add_axes,
    add_legend,
    legend_shape,
    logarithmic,
    source,
)
from navstream.report.quantities import Scale
from navstream.store.records import StoreRecords
from navstream.store.results import EQUAL_QUALITY

BASELINE_MARKERS = "X", "P", "d", "*", "h", (4, 1, 0)  # the last is a star of four points
KEY = "filled: measured; hollow: estimated"


def tradeoff_plot(records: StoreRecords, points: Sequence[CurvePoint]) -> Plot:
    results = records.results
    points = _with_own_point(records, points)
    baselines = [
        row for row in results.baselines if row.basis == EQUAL_QUALITY and results.is_comparable(row)
    ]
    scale = Scale.of(max([results.storage_bits, *(point.storage_bits for point in points)]))
    strategies = [name for name in CURVES if any(point.strategy == name for point in points)]
    legend_rows, legend_columns = legend_shape(["this store", *strategies, *(b.name for b in baselines), KEY])

    def place(some: Sequence) -> tuple[list[float], list[float]]:
        return [p.storage_bits / scale.size for p in some], [p.transmission_bits / scale.size for p in some]

    def draw(figure: Canvas) -> None:
        axes = add_axes(
            figure, f"storage ({scale.name})", f"transmission ({scale.name} per visit)", legend_rows
        )
        for direction, values in zip("xy", place([results, *points, *baselines]), strict=True):
            logarithmic(axes, direction, values)
        axes.grid()
        axes.plot(*place([results]), "*", color=INK, mew=0, ms=19, label="this store")
        for name in strategies:
            curve = sorted((p for p in points if p.strategy == name), key=lambda point: point.storage_bits)
            colour, marker = PALETTE[CURVES.index(name)], MARKERS[CURVES.index(name) % len(MARKERS)]
            axes.plot(*place(curve), color=colour, marker=marker, mfc="white", label=name)
            axes.plot(*place([p for p in curve if not p.estimated]), marker, color=colour)
        for row, shape in zip(baselines, cycle(BASELINE_MARKERS)):
            axes.plot(
                *place([row]),
                marker=shape,
                linestyle="",
                color=SOFT,
                ms=7,
                mfc="white" if row.estimated else SOFT,
                label=row.name,
            )
        axes.plot([], [], "o", color=SOFT, fillstyle="left", label=KEY)
        add_legend(figure, legend_columns)

    own = results.storage_price, results.storage_bits, results.merge_bits, round(results.transmission_bits, 3)
    rows = [
        ["this store", *own, source(False)],
        *(
            [
                p.strategy,
                p.storage_price,
                p.storage_bits,
                p.merge_bits,
                p.transmission_bits,
                source(p.estimated),
            ]
            for p in points
        ),
        *(
            [r.name, "", r.storage_bits, 0, round(r.transmission_bits, 3), source(r.estimated)]
            for r in baselines
        ),
    ]
    header = ["strategy", "lambda", "storage_bits", "merge_bits", "transmission_bits", "source"]
    description = "Storage against transmission for each strategy and baseline"
    return Plot("tradeoff", description, header, rows, draw, 3.5 + LEGEND_ROW_INCHES * legend_rows)


def _with_own_point(records: StoreRecords, points: Sequence[CurvePoint]) -> list[CurvePoint]:
    """Add the store to its strategy's curve, unless that already has a point for this λ."""
    results, strategy = records.results, records.manifest.details.settings.get("strategy")
    prices = [point.storage_price for point in points if point.strategy == strategy]
    if not prices or results.storage_price in prices:
        return list(points)
    sizes = results.storage_bits, results.merge_bits, round(results.transmission_bits, 3)
    return [*points, CurvePoint(str(strategy), results.storage_price, *sizes, estimated=False)]
