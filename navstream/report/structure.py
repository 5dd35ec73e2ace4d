"""The part of a page that shows what a store holds. It depends on the kind of its rate table."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from navstream.playback.layered import LayeredClient
from navstream.rates.layered import LayeredTable
from navstream.report.plots.canvas import Plot
from navstream.report.plots.distance import measured_sizes, quality_plot, size_plot
from navstream.report.plots.graph import fetched_sizes_plot, graph_plot
from navstream.report.plots.landmarks import landmark_plot, neighbourhoods
from navstream.store.records import StoreRecords

LANDMARKS_LISTED = 8
BANDS = {"Nearly every visit": 0.95, "Over half": 0.5, "Over a tenth": 0.1, "Fewer": -1.0}


class Section(NamedTuple):
    template: str
    plots: tuple[Plot, ...]  # the map first
    values: dict[str, Any]


def structure_section(records: StoreRecords, thumbnail_jpeg: bytes) -> Section:
    return (_graph if isinstance(records.table, LayeredTable) else _landmarks)(records, thumbnail_jpeg)


def _graph(records: StoreRecords, thumbnail_jpeg: bytes) -> Section:
    manifest, bits = records.manifest, records.manifest.bits
    client = LayeredClient(manifest.graph, bits, lambda: (manifest.details.navigation, records.model))
    shares = {
        f: share for f, share in client.fetch_shares().items() if f.picture not in manifest.layout.level_tiles
    }
    banded = defaultdict(list)
    for frame, share in shares.items():
        banded[next(name for name, lowest in BANDS.items() if share > lowest)].append(frame)
    bands = [
        (
            name,
            len(banded[name]),
            sum(bits[f] for f in banded[name]),
            sum(bits[f] * shares[f] for f in banded[name]),
        )
        for name in BANDS
    ]
    return Section(
        "graph.html",
        (graph_plot(records, shares, thumbnail_jpeg), fetched_sizes_plot(records, shares)),
        {"bands": bands},
    )


def _landmarks(records: StoreRecords, thumbnail_jpeg: bytes) -> Section:
    served, requests = neighbourhoods(records), defaultdict[str, float](float)
    for unit, landmark in served.items():
        requests[landmark] += records.visits.get(unit, 0) / sum(records.visits.values())
    busiest = sorted(records.results.landmarks, key=lambda name: -round(requests[name], 9))[:LANDMARKS_LISTED]
    members, measured = Counter(served.values()), measured_sizes(records)
    stored = Counter[str](frame.kind for frame in records.manifest.frames)
    values = {
        "busiest": [(name, members[name], requests[name]) for name in busiest],
        "has_unserved_units": members[""],
        "frame_sizes": [
            (kind, stored[kind], [bits for f, _, bits in measured if f.kind == kind]) for kind in "IPM"
        ],
        "estimates": int(records.plain_table.predicted_estimated.sum()),
    }
    return Section(
        "landmarks.html",
        (landmark_plot(records, thumbnail_jpeg), size_plot(records), quality_plot(records)),
        values,
    )
