"""The points of rate-distortion curves: from stores, or from CSV files of anyone's results."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any

from navstream.errors import InputError
from navstream.io.spreadsheet import Sheet, format_csv, read_sheet
from navstream.limits import MAX_METADATA_BYTES
from navstream.media.quality import yuv_psnr
from navstream.store.results import EQUAL_QUALITY, Baseline, Results

OURS = "navstream "  # the start of a method's name
SAME_MEASURE_DB = 1e-6


class Role(Enum):
    OURS = auto()
    BASELINE = auto()  # coded by navstream, with the same encoder as a store
    FOREIGN = auto()


@dataclass(frozen=True, kw_only=True)
class RatePoint:
    """Its fields up to `role` are the columns of `rate_distortion.csv`."""

    scene: str
    method: str
    encoder: str = ""
    store: str = ""
    qp: float | None = None
    transmission_bits: float | None = None
    psnr: float | None = None
    psnr_u: float | None = None
    psnr_v: float | None = None
    psnr_yuv: float | None = None
    vmaf: float | None = None
    source: str = "measured"  # or "estimated"
    stored_bits: float | None = None
    bpp: float | None = None
    source_psnr_y: float | None = None
    source_psnr_u: float | None = None
    source_psnr_v: float | None = None
    source_psnr_yuv: float | None = None
    source_ssim: float | None = None
    random_access: float | None = None
    scene_id: str = ""  # these two are as in `Results`
    source_id: str = ""
    role: Role
    origin: Path  # the folder of its store, or its file

    @property
    def estimated(self) -> bool:
        return self.source == "estimated"


COLUMNS = [field.name for field in fields(RatePoint)[:-2]]
_TEXTS = "scene", "method", "encoder", "store", "source", "scene_id", "source_id"
_NUMBERS = [name for name in COLUMNS if name not in _TEXTS]
_RATES = "transmission_bits", "stored_bits", "bpp"
_PLANES = "y", "u", "v", "yuv"
# What other people call the figures against the source. In our own files, those names are taken.
_FOREIGN_NAMES = {
    **{f"psnr{plane}": f"source_psnr_{plane}" for plane in _PLANES},
    **{f"{plane}psnr": f"source_psnr_{plane}" for plane in _PLANES},
    "psnrcb": "source_psnr_u",
    "psnrcr": "source_psnr_v",
    "ssim": "source_ssim",
    "ssimy": "source_ssim",
    "codec": "method",
    "bitsperpixel": "bpp",
}


def format_points(points: Sequence[RatePoint]) -> bytes:
    def cell(value: object) -> object:
        return round(value, 3 if abs(value) >= 1 else 7) if isinstance(value, float) else value

    return format_csv(COLUMNS, ([cell(getattr(point, name)) for name in COLUMNS] for point in points))


def points_of_stores(stores: Mapping[Path, Results]) -> list[RatePoint]:
    return [point for store, results in stores.items() for point in _points_of(store, results)]


def _points_of(store: Path, results: Results) -> Iterator[RatePoint]:
    own = RatePoint(
        **{name: value for name, value in vars(results).items() if name in COLUMNS},
        scene=re.sub(r"-(qp|psnr|bpp)[\d.e-]+$", "", results.name),
        method=OURS + results.mode,
        store=results.name,
        psnr_yuv=results.psnr_yuv,
        stored_bits=results.storage_bits + results.merge_bits,
        role=Role.OURS,
        origin=store.parent,
    )
    yield own
    yield from (_baseline_point(own, results, row) for row in results.baselines if row.basis == EQUAL_QUALITY)


def _baseline_point(own: RatePoint, results: Results, row: Baseline) -> RatePoint:
    yuv = yuv_psnr(row.psnr, row.psnr_u, row.psnr_v) if row.psnr_u and row.psnr_v else None
    figures: dict[str, Any] = dict.fromkeys(_NUMBERS)
    figures |= {name: value for name, value in vars(row).items() if name in figures}
    figures |= {"psnr_yuv": yuv, "stored_bits": row.storage_bits}
    if results.source_pixels:
        figures["bpp"] = row.storage_bits / results.source_pixels
    # A baseline is scored only in the format that was coded. That may be the measuring format.
    if abs(results.psnr - (results.source_psnr_y or 0)) < SAME_MEASURE_DB:
        planes = zip(_PLANES, (row.psnr, row.psnr_u, row.psnr_v, yuv), strict=True)
        figures |= {f"source_psnr_{plane}": value for plane, value in planes}
    source = "estimated" if row.estimated else "measured"
    return replace(own, **figures, method=row.name, source=source, role=Role.BASELINE)


def read_points(path: Path) -> list[RatePoint]:
    """A `rate_distortion.csv`, or a table of `method`, `bpp` and figures against the source."""
    sheet = read_sheet(
        path,
        ["method"],
        [name for name in COLUMNS if name != "method"],
        numeric=_NUMBERS,
        ungrouped=[name for name in _NUMBERS if not name.endswith("_bits")],
        aliases=_name_columns,
        limit_bytes=MAX_METADATA_BYTES,
    ).without_totals()
    is_our_file = "transmission_bits" in sheet.cells
    _check_columns(sheet, is_our_file)
    columns: dict[str, list[Any]] = {name: sheet.names(name) for name in _TEXTS}
    columns |= {name: _figures(sheet, name) for name in _NUMBERS if name in sheet.cells}
    points = []
    for row, cells in enumerate(zip(*columns.values(), strict=True)):
        values = dict(zip(columns, cells, strict=True))
        if not values["method"]:
            raise sheet.error(row, "method is empty; fill it in")
        if not any(map(values.get, _RATES)):
            raise sheet.error(row, "it has no rate; fill that in, or remove the row")
        planes = [values.get(f"source_psnr_{plane}") for plane in "yuv"]
        if all(planes) and not values.get("source_psnr_yuv"):
            values["source_psnr_yuv"] = yuv_psnr(*filter(None, planes))
        values["source"] = "estimated" if values["source"].casefold() == "estimated" else "measured"
        ours = Role.OURS if values["method"].startswith(OURS) else Role.BASELINE
        points.append(RatePoint(**values, role=ours if is_our_file else Role.FOREIGN, origin=path))
    _check_spellings(sheet, points)
    return points


def _name_columns(headings: Sequence[str]) -> list[str]:
    """Case, separators and a unit in brackets do not count."""
    bare = [re.sub(r"[(\[].*|[\W_]", "", heading.casefold()) for heading in headings]
    names = {name.replace("_", ""): name for name in COLUMNS}
    if "transmissionbits" not in bare:
        names |= {
            given: name for given, name in _FOREIGN_NAMES.items() if name != "method" or "method" not in bare
        }
    return [names.get(word, heading) for word, heading in zip(bare, headings, strict=True)]


def _check_columns(sheet: Sheet, is_our_file: bool) -> None:
    if is_our_file:
        return
    if "bpp" not in sheet.cells and "stored_bits" not in sheet.cells:
        raise InputError(f"{sheet.path}: it has no rate; add a column bpp, or stored_bits")
    if not any(name.startswith("source_") and name in _NUMBERS for name in sheet.cells):
        doubt = (
            f"{sheet.headings['psnr']} could mean several things"
            if "psnr" in sheet.cells
            else "it has no quality"
        )
        raise InputError(f"{sheet.path}: {doubt}; head its columns psnr_y, psnr_yuv or ssim")


def _figures(sheet: Sheet, column: str) -> list[float | None]:
    values = sheet.numbers(column, blanks=True).tolist()
    for row, value in enumerate(values):
        if column in _RATES and value <= 0:
            raise sheet.error(
                row, f"{column} is {value:g}, but a rate is above 0; correct the row or remove it"
            )
    return [None if math.isnan(value) else value for value in values]


def _check_spellings(sheet: Sheet, points: Sequence[RatePoint]) -> None:
    """A slip in one row would silently split a curve."""
    for column in "scene", "method":
        spellings: dict[str, str] = {}
        for row, name in enumerate(getattr(point, column) for point in points):
            if (first := spellings.setdefault(plain_name(name), name)) != name:
                raise sheet.error(row, f"{column} is {name!r} here and {first!r} above; spell it one way")


def plain_name(name: str) -> str:
    return re.sub(r"[\s_-]|\.$", "", unicodedata.normalize("NFKC", name).casefold())
