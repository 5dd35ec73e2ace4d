"""`report.html`: the answer, and then how it came about."""

from collections import Counter

from navstream.report import verdict
from navstream.report.html import render
from navstream.report.plots.distance import measured_sizes, quality_plot, size_plot
from navstream.report.plots.landmarks import landmark_plot, neighbourhoods
from navstream.report.plots.received import received_plot, switches_won
from navstream.report.plots.tradeoff import tradeoff_plot
from navstream.report.side_file import PageInputs
from navstream.store.records import StoreRecords

LANDMARKS_LISTED = 8


def format_page(records: StoreRecords, inputs: PageInputs) -> bytes:
    results, manifest, lifetime = records.results, records.manifest, records.model.lifetime
    assert lifetime is not None
    plots = (
        received_plot(records),
        tradeoff_plot(records, inputs.curves),
        landmark_plot(records, inputs.thumbnail_jpeg),
        size_plot(records),
        quality_plot(records),
    )
    served, requests = neighbourhoods(records), Counter[str]()
    for unit, landmark in served.items():
        requests[landmark] += records.visits.get(unit, 0)  # type: ignore[assignment]
    busiest = sorted(results.landmarks, key=lambda name: -round(requests[name], 9))[:LANDMARKS_LISTED]
    members, stored, measured = (
        Counter(served.values()),
        Counter[str](f.kind for f in manifest.frames),
        measured_sizes(records),
    )
    return render(
        "report.html",
        records=records,
        results=results,
        manifest=manifest,
        layout=records.layout,
        inputs=inputs,
        plots={plot.name: plot.inline() for plot in plots},
        verdict=verdict,
        comparable=list(filter(results.is_comparable, verdict.ranking(results))),
        switches_won=switches_won(records),
        busiest=[(name, members[name], requests[name] / requests.total()) for name in busiest],
        has_unserved_units=members[""],
        frame_sizes=[
            (kind, stored[kind], [bits for frame, _, bits in measured if frame.kind == kind])
            for kind in "IPM"
        ],
        estimates=int(records.table.predicted_estimated.sum()),
        settings={
            **manifest.settings,
            "buffer": manifest.model.buffer,
            "accounting": manifest.model.accounting,
            "lifetime": f"mean {lifetime.mean:.4g}, at most {lifetime.maximum}",
            "encoder version": manifest.encoder_version,
        },
    )
