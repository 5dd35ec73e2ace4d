"""The figures of light-field papers: quality against the source itself, and the cost of random access."""

import numpy as np

from navstream.compare.shown import examine_decoded
from navstream.jobs.cache import Record
from navstream.media.colour import for_measuring
from navstream.media.picture import Picture
from navstream.media.quality import psnr, ssim, yuv_psnr
from navstream.modes.planner import Encoded, Job
from navstream.scene.scene import Scene


def source_figures(job: Job, encoded: Encoded) -> dict[str, float]:
    """Fields of `Results`: means over all the pictures that `decode` writes, black ones too."""
    graph = encoded.graph
    sources = {name: graph.showing(parts) for name, parts in graph.scheme.layout.wholes.items()}
    records = examine_decoded(job, encoded, sources, _against_the_source, "source")
    y, u, v, similarity = np.mean([record.facts["figures"] for record in records.values()], axis=0).tolist()
    return {
        "source_psnr_y": y,
        "source_psnr_u": u,
        "source_psnr_v": v,
        "source_psnr_yuv": yuv_psnr(y, u, v),
        "source_ssim": similarity,
    }


def random_access(encoded: Encoded) -> float:
    """The most bits that any one view needs from the start, over the bits of all frames."""
    graph, layout = encoded.graph, encoded.graph.scheme.layout
    views = map(layout.parts, layout.units) if layout.is_panorama else layout.wholes.values()
    routes = (graph.files(graph.route_to(graph.showing(parts))) for parts in views)
    most = max(sum(encoded.frames[frame].bits for frame in route) for route in routes)
    return most / sum(frame.bits for frame in encoded.frames.values())


def _against_the_source(scene: Scene, name: str, decoded: Picture) -> Record:
    original = scene.original(name)
    seen, peak = for_measuring(decoded.cropped(original.width, original.height)), original.format.peak
    # A picture of odd size was grown by a row or a column.
    size = (
        np.s_[: scene.layout.height, : scene.layout.width] if name in scene.layout.positions else np.s_[:, :]
    )
    planes = [(ours[size], theirs[size]) for ours, theirs in zip(seen.planes, original.planes, strict=True)]
    return Record({"figures": [*(psnr(*pair, peak) for pair in planes), ssim(*planes[0], peak)]})
