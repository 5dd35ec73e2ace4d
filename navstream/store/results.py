"""What was measured while a store was made: `results.json` and `frames.csv`."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from navstream.errors import StoreError
from navstream.io.json_files import Finite, read_record
from navstream.io.spreadsheet import VERSION_COLUMN, format_csv
from navstream.io.text import read_json
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.media.quality import yuv_psnr
from navstream.rates.made_with import Value
from navstream.rates.structure import Frame
from navstream.store.manifest import StoredFrame

RESULTS = "results.json"
FRAME_LIST = "frames.csv"
FORMAT_VERSION = 1

EQUAL_QUALITY, EQUAL_QP = "equal quality", "equal QP"
ESTIMATE_ERROR = 0.1  # an estimated baseline lies within this share of its real size


@dataclass(frozen=True)
class Baseline:
    """Another way to stream the same scene, to the same viewers."""

    name: str
    basis: str  # EQUAL_QUALITY or EQUAL_QP
    qp: Finite
    psnr: Finite
    storage_bits: Finite
    transmission_bits: Finite
    start_bits: Finite
    note: str = ""
    estimated: bool = False  # scaled up from a sample, or simulated
    between_qps: tuple[int, ...] = ()  # the two encodes between which it is interpolated, if it is
    psnr_u: Finite | None = None
    psnr_v: Finite | None = None
    largest_switch_bits: Finite | None = None
    received_bits: tuple[Finite, ...] = ()  # after each number of `Results.switches`
    standard_error: Finite | None = None  # of `transmission_bits`, when that is simulated
    replayed_bits: Finite | None = None  # the mean cost of the recorded paths


@dataclass(frozen=True)
class TraceResults:
    viewers: int
    switches: int
    held_out_bits_per_switch: Finite | None  # cross-entropy of viewers that the fit did not see
    default_bits_per_switch: Finite | None  # the same, under the default model
    replayed_bits: Finite  # the mean cost of the recorded paths on this store
    replayed_standard_error: Finite


@dataclass(frozen=True)
class Results:
    """Sizes are of real files. PSNRs are of luma as a viewer sees it, by each picture's worst frame."""

    name: str
    kind: str
    mode: str
    qp: int
    intra_qp: int
    storage_price: Finite
    units: int
    landmarks: tuple[str, ...]
    storage_bits: Finite
    merge_bits: Finite
    transmission_bits: Finite
    start_bits: Finite
    psnr: Finite
    worst_psnr: Finite
    picture_psnr: Finite  # of the coded pictures: for a panorama, of the cubemaps
    worst_shortfall_db: Finite | None  # the most that a picture lies below its aim; merged mode has none
    fit_error: Finite | None
    fit_pairs: int
    baselines: tuple[Baseline, ...]
    traces: TraceResults | None = None
    # The first release wrote none of the rest.
    encoder: str = ""
    scene_id: str = ""  # the same for stores that can be compared: their source, viewing and navigation
    psnr_u: Finite | None = None
    psnr_v: Finite | None = None
    vmaf: Finite | None = None
    manifest_bits: Finite | None = None  # as fetched, compressed
    largest_switch_bits: Finite | None = None  # this and the next are from simulated visits
    received_bits: tuple[Finite, ...] = ()
    switches: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    worst_shortfall_estimated: bool = False  # most pictures' aims come from a sample of intra frames
    standard_error: Finite | None = None  # of `transmission_bits`, on a grid so large that it is simulated
    manifest_sha256: str = ""
    levels_bits: Finite = 0  # of a panorama's coarser levels, which `storage_bits` leaves out
    wire_bits: Finite | None = None  # of a visit to the published page, with its code and its requests
    requests: Finite | None = None
    source_id: str = ""  # the same for stores of the same files, in whichever format they are coded
    bpp: Finite | None = None  # of the frames and the compressed manifest
    source_pixels: int | None = None
    random_access: Finite | None = None
    source_psnr_y: Finite | None = None  # these five are against the source itself, in 10-bit 4:4:4
    source_psnr_u: Finite | None = None
    source_psnr_v: Finite | None = None
    source_psnr_yuv: Finite | None = None
    source_ssim: Finite | None = None
    merge_share: Finite | None = None  # of the bits in simulated visits, those of M-frames
    made_with: dict[str, Value] = field(default_factory=dict, compare=False)

    @property
    def psnr_yuv(self) -> float | None:
        return yuv_psnr(self.psnr, self.psnr_u, self.psnr_v) if self.psnr_u and self.psnr_v else None

    @property
    def rival(self) -> Baseline | None:
        """The baseline with the fewest bits per visit at equal quality."""
        return min(self._contenders, key=lambda row: row.transmission_bits, default=None)

    @property
    def is_too_close(self) -> bool:
        """Whether the error of an estimate leaves it open which is cheapest: the store, or a baseline."""
        ours, our_error = self.transmission_bits, 2 * (self.standard_error or 0)
        leads = [
            (
                row.transmission_bits - ours,
                our_error + (ESTIMATE_ERROR * row.transmission_bits if row.estimated else 0),
            )
            for row in self._contenders
        ]
        is_surely_lost = any(lead <= -error for lead, error in leads)
        return not is_surely_lost and any(lead < error for lead, error in leads)

    @property
    def _contenders(self) -> list[Baseline]:
        return [row for row in self.baselines if row.basis == EQUAL_QUALITY and self.is_comparable(row)]

    def is_comparable(self, row: Baseline) -> bool:
        # The first release matched a baseline's quality only to the nearest whole QP.
        return row.psnr >= self.psnr - (0.01 if self.scene_id else 0.5)


def format_results(results: Results) -> bytes:
    return (json.dumps({"format_version": FORMAT_VERSION, **asdict(results)}, indent=1) + "\n").encode()


def read_results(path: Path) -> Results:
    results = read_record(path, read_json(path, MAX_MANIFEST_BYTES), Results, FORMAT_VERSION)
    rows: list[Results | Baseline] = [results, *results.baselines]
    for row in rows:
        if (
            len(row.received_bits) not in (0, len(results.switches))
            or min(row.storage_bits, row.transmission_bits) <= 0
        ):
            raise StoreError(f"{path} is damaged (the sizes of {row.name}); run `navstream run` again")
    return results


class ListedFrame(NamedTuple):
    """What `frames.csv` says of a frame, beyond the manifest. A black picture has no PSNR."""

    qp: int | None
    psnr: float | None
    picture_psnr: float | None


def format_frame_list(frames: Mapping[Frame, ListedFrame], stored: Mapping[Frame, StoredFrame]) -> bytes:
    rows: list[list[object]] = []
    for frame, listed in sorted(frames.items()):
        figures = ("" if figure is None else round(figure, 3) for figure in listed)
        version = "" if rows else FORMAT_VERSION
        rows.append(
            [*frame, 8 * stored[frame].bytes, *figures, stored[frame].file, version, stored[frame].offset]
        )
    header = ["kind", "picture", "reference", "bits", *ListedFrame._fields, "file", VERSION_COLUMN, "offset"]
    return format_csv(header, rows)
