"""`report.json`: the parts of a page that need the source pictures, or time."""

import json
from dataclasses import dataclass
from pathlib import Path

from msgspec import to_builtins

from navstream.compare.curves import CURVES, CurvePoint
from navstream.errors import StoreError
from navstream.io.json_files import Finite, read_record
from navstream.io.text import read_json

SIDE_FILE = "report.json"
FORMAT_VERSION = 1
MAX_BYTES = 16 << 20


@dataclass(frozen=True)
class Sample:
    picture: str
    psnr: Finite
    ssim: Finite


@dataclass(frozen=True)
class Crop:
    picture: str
    left: int
    top: int
    source_png: bytes
    decoded_png: bytes


@dataclass(frozen=True)
class PageInputs:
    curves: tuple[CurvePoint, ...] = ()
    samples: tuple[Sample, ...] = ()
    crop: Crop | None = None
    thumbnail_jpeg: bytes = b""


def format_page_inputs(inputs: PageInputs, manifest_digest: str) -> bytes:
    document = {"format_version": FORMAT_VERSION, "manifest_sha256": manifest_digest, **to_builtins(inputs)}
    return (json.dumps(document, indent=1) + "\n").encode()


def read_page_inputs(path: Path, manifest_digest: str) -> PageInputs | None:
    """Read `report.json`. Returns None if it is missing, or was made for other frames."""
    if not path.is_file():
        return None
    document = read_json(path, MAX_BYTES)
    if not isinstance(document, dict) or document.get("manifest_sha256") != manifest_digest:
        return None
    inputs = read_record(path, document, PageInputs, FORMAT_VERSION)
    for point in inputs.curves:
        if point.strategy not in CURVES or not 0 < point.storage_bits * point.transmission_bits < 1e99:
            raise StoreError(f"{path} is damaged (a point of {point.strategy}); run `navstream run` again")
    return inputs
