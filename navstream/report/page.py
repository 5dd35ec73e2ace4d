"""`report.html`: the answer, and then how it came about."""

from navstream.modes import MODES
from navstream.report import verdict
from navstream.report.html import render
from navstream.report.plots.received import received_plot, switches_won
from navstream.report.plots.tradeoff import tradeoff_plot
from navstream.report.side_file import PageInputs
from navstream.report.structure import structure_section
from navstream.store.records import StoreRecords


def format_page(records: StoreRecords, inputs: PageInputs) -> bytes:
    results, manifest, model = records.results, records.manifest, records.model
    lifetime = model.lifetime
    assert lifetime is not None
    section = structure_section(records, inputs.thumbnail_jpeg)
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
        switches_won=switches_won(records),
        structure=section.template,
        **section.values,
        settings={
            **manifest.details.settings,
            "framing": None,  # the notes tell of it
            **({} if model.is_layered else {"buffer": model.buffer, "accounting": model.accounting}),
            "lifetime": f"mean {lifetime.mean:.4g}, at most {lifetime.maximum}",
            "encoder version": manifest.details.encoder_version,
        },
    )
