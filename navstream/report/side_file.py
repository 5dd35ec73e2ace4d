"""`report.json`: the parts of a page that need the source pictures, or time."""

import base64
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from navstream.errors import StoreError
from navstream.report.curves import CURVES, CurvePoint
from navstream.report.samples import Crop, Evidence, Sample
from navstream.text import read_json

SIDE_FILE = "report.json"
FORMAT_VERSION = 1
MAX_BYTES = 16 << 20


@dataclass(frozen=True)
class Extras:
    curves: tuple[CurvePoint, ...]
    evidence: Evidence


def format_extras(extras: Extras, manifest_digest: str) -> bytes:
    document = {
        "format_version": FORMAT_VERSION,
        "manifest_sha256": manifest_digest,
        "curves": [asdict(point) for point in extras.curves],
        **asdict(extras.evidence),
    }
    return (
        json.dumps(document, indent=1, default=lambda data: base64.b64encode(data).decode()) + "\n"
    ).encode()


def read_extras(path: Path, manifest_digest: str) -> Extras | None:
    """None if there is no such file, or it was made for other frames."""
    if not path.is_file():
        return None
    document = read_json(path, MAX_BYTES)
    if not isinstance(document, dict) or document.get("manifest_sha256") != manifest_digest:
        return None
    try:
        if (version := document["format_version"]) > FORMAT_VERSION:
            raise StoreError(f"{path} has format version {version}; install a newer navstream")
        extras = Extras(
            tuple(_typed(CurvePoint, point) for point in document["curves"]),
            Evidence(
                tuple(_typed(Sample, sample) for sample in document["samples"]),
                _typed(Crop, document["crop"]) if document["crop"] else None,
                base64.b64decode(document["thumbnail_jpeg"]),
            ),
        )
        for point in extras.curves:
            if point.strategy not in CURVES or not 0 < point.storage_bits * point.transmission_bits < 1e99:
                raise ValueError(f"a point of {point.strategy}")
    except (KeyError, TypeError, ValueError) as error:
        raise StoreError(f"{path} is damaged ({error}); run `navstream run` again") from error
    return extras


def _typed(kind: Any, fields: dict[str, Any]) -> Any:
    types = kind.__annotations__.items()
    return kind(*((base64.b64decode if made is bytes else made)(fields[name]) for name, made in types))
