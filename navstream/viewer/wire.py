"""What a visit to a published store costs on the wire: every response, and a price for each request."""

import gzip
from typing import NamedTuple

import numpy as np

from navstream.limits import REQUEST_BYTES
from navstream.optimize.model import CostModel
from navstream.playback.layered import LayeredClient
from navstream.store.manifest import Manifest
from navstream.viewer.items import kind_of
from navstream.viewer.pages import SITE_SCRIPTS, WORKER, site_code

PAGE_BYTES = 2300  # about those of a scene's own page, gzipped


class Wire(NamedTuple):
    bits: float
    requests: float


def expected_wire(manifest: Manifest, model: CostModel, manifest_bytes: int) -> Wire | None:
    """The mean of a visit with an empty cache, or None for a store that cannot be published.

    A panorama's visit is that of the cost model, at the finest level.
    """
    decoder = manifest.graph.scheme.codec.wasm_decoder
    if not (manifest.rules.has_packs and decoder):
        return None
    code, script = site_code(), SITE_SCRIPTS[kind_of(manifest)]
    always = [PAGE_BYTES, len(gzip.compress(code[script])), manifest_bytes]
    if not decoder.is_fallback:
        always += [len(gzip.compress(code[WORKER])), *decoder.gzipped_bytes]
    client = LayeredClient(manifest.graph, manifest.bits, lambda: (manifest.details.navigation, model))
    shares = np.concatenate([np.ones(len(always)), client.pack_shares(list(manifest.files.values()))])
    sizes = np.array([*always, *map(manifest.file_bytes, manifest.files)])
    return Wire(round(8 * float(shares @ (sizes + REQUEST_BYTES)), 3), round(float(shares.sum()), 3))
