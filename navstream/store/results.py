"""What was measured while a store was made: `results.json` and `frames.csv`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from navstream.coding.measured import Measured
from navstream.errors import StoreError
from navstream.spreadsheet import VERSION_COLUMN, format_csv
from navstream.store.manifest import StoredFrame
from navstream.structure import Frame

RESULTS = "results.json"
FRAME_LIST = "frames.csv"
FORMAT_VERSION = 1

EQUAL_QUALITY, EQUAL_QP = "equal quality", "equal QP"


@dataclass(frozen=True)
class Baseline:
    """Another way to stream the same scene, to the same viewers."""

    name: str
    basis: str  # EQUAL_QUALITY or EQUAL_QP
    qp: float  # a fraction means that some pictures have the next QP
    psnr: float
    storage_bits: float
    transmission_bits: float
    start_bits: float
    note: str = ""


@dataclass(frozen=True)
class TraceResults:
    viewers: int
    switches: int
    held_out_bits_per_switch: float | None  # cross-entropy of viewers that the fit did not see
    default_bits_per_switch: float | None  # the same, under the default model
    replayed_bits: float  # the mean cost of the recorded paths on this store
    replayed_standard_error: float


@dataclass(frozen=True)
class Results:
    """Sizes are of real files. PSNRs are of luma as a viewer sees it, by each picture's worst frame."""

    name: str
    kind: str
    mode: str
    qp: int
    intra_qp: int
    storage_price: float
    units: int
    landmarks: tuple[str, ...]
    storage_bits: float
    merge_bits: float
    transmission_bits: float
    start_bits: float
    psnr: float
    worst_psnr: float
    picture_psnr: float  # of the coded pictures: for a panorama, of the cubemaps
    worst_shortfall_db: float | None  # in direct mode, the most that a picture lies below its aim
    fit_error: float | None
    fit_pairs: int
    baselines: tuple[Baseline, ...]
    traces: TraceResults | None = None


def format_results(results: Results) -> bytes:
    return (json.dumps({"format_version": FORMAT_VERSION, **asdict(results)}, indent=1) + "\n").encode()


def read_results(path: Path) -> Results:
    try:
        fields = json.loads(path.read_bytes())
        if (version := fields.pop("format_version")) > FORMAT_VERSION:
            raise StoreError(f"{path} has format version {version}; install a newer navstream")
        return Results(
            **fields
            | {
                "landmarks": tuple(fields["landmarks"]),
                "baselines": tuple(Baseline(**baseline) for baseline in fields["baselines"]),
                "traces": fields["traces"] and TraceResults(**fields["traces"]),
            }
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise StoreError(f"{path} is missing or damaged ({error}); run `navstream run` again") from error


def format_frame_list(frames: Mapping[Frame, Measured], stored: Mapping[Frame, StoredFrame]) -> bytes:
    """A P-frame that awaits a merge is listed with the quality that its M-frame gives."""
    rows: list[list[object]] = []
    for frame, measured in sorted(frames.items()):
        shown = measured if measured.result else frames[Frame("M", frame.picture)]
        quality = ["", ""] if shown.blank else [round(shown.psnr, 3), round(shown.picture_psnr, 3)]
        qp = "" if measured.qp is None else measured.qp
        rows.append([*frame, measured.bits, qp, *quality, stored[frame].file, "" if rows else FORMAT_VERSION])
    header = ["kind", "picture", "reference", "bits", "qp", "psnr", "picture_psnr", "file", VERSION_COLUMN]
    return format_csv(header, rows)
