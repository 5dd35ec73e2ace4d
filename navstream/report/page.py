"""`report.html`: the answer, and then how it came about."""

from collections import Counter

from navstream.modes import MODES
from navstream.rates.layered import HIERARCHY
from navstream.report import verdict
from navstream.report.html import render
from navstream.report.plots.received import received_plot
from navstream.report.plots.tradeoff import tradeoff_plot
from navstream.report.side_file import PageInputs
from navstream.report.structure import structure_section
from navstream.store.records import StoreRecords


def format_page(records: StoreRecords, inputs: PageInputs, has_index: bool) -> bytes:
    results, manifest, model = records.results, records.manifest, records.model
    lifetime = model.lifetime
    assert lifetime is not None
    predicted = Counter(frame.picture for frame in manifest.chosen if frame.kind == "P")
    section = structure_section(records, inputs.thumbnail_jpeg)
    is_reprojected = records.layout.is_panorama and not model.is_layered
    plots = received_plot(records), tradeoff_plot(records, inputs.curves), *section.plots
    return render(
        "report.html",
        records=records,
        mode=MODES[manifest.rules.name],
        results=results,
        manifest=manifest,
        layout=records.layout,
        inputs=inputs,
        plots={plot.name: plot.inline() for plot in plots},
        verdict=verdict,
        comparable=list(filter(results.is_comparable, verdict.ranking(results))),
        by_length=verdict.ratios_by_length(results, model.step_weights().sum() - 1),
        hierarchy=next((point for point in inputs.curves if point.strategy == HIERARCHY), None),
        mergeable=sum(count > 1 for count in predicted.values()),
        has_index=has_index,
        structure=section.template,
        **section.values,
        settings={
            **manifest.details.settings,
            "framing": None,  # the notes tell of it
            # As in results.json. The option means nothing to other scenes and modes.
            "prediction": results.made_with.get("prediction") if is_reprojected else None,
            "pixel format": manifest.graph.scheme.format,
            **({} if model.is_layered else {"buffer": model.buffer, "accounting": model.accounting}),
            "lifetime": f"mean {lifetime.mean:.4g}, at most {lifetime.maximum}",
            "encoder version": manifest.details.encoder_version,
        },
    )
