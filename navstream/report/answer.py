"""The top of a page: the verdict, the four figures, and the baselines."""

from navstream.baselines import flex_slf_ra, tiles
from navstream.report.markup import Html, bar, join, prose, table, tag
from navstream.report.quantities import Scale, counted, size
from navstream.report.subject import Subject
from navstream.report.verdict import COMPARABLE_DB, OURS, cheapest, is_comparable, ranking, verdict
from navstream.scene.layout import Grid
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, Results


def answer(subject: Subject) -> Html:
    return join([_heading(subject), _verdict(subject), _figures(subject), _baselines(subject)])


def _heading(subject: Subject) -> Html:
    layout, results = subject.layout, subject.results
    if isinstance(layout, Grid):
        scene = f"Light field, {layout.rows}×{layout.columns} views"
    else:
        scene = f"Panorama, {counted(len(layout.units), 'viewport')}"
    encoder = subject.manifest.settings.get("encoder", subject.manifest.scheme.codec)
    facts = (
        f"{scene} of {layout.width}×{layout.height} · {results.mode} mode · {encoder} · QP\u00a0{results.qp}"
    )
    return tag("header", tag("h1", results.name), tag("p", facts))


def _verdict(subject: Subject) -> Html:
    results = subject.results
    headline, detail = verdict(results, subject.fetched_manifest_bits)
    lost, remarks = cheapest(results).name != OURS, []
    if lost and results.mode == "merged":
        remarks.append("Merged mode pays for an identical picture on every path; `--mode direct` does not.")
    if not any(row.name in (tiles.NAME, flex_slf_ra.NAME) for row in results.baselines):
        missing = "Independent tiles" if results.kind == "panorama" else "Whole and Flex-SLF-RA"
        remarks.append(f"{missing} were not encoded, and may be cheaper: `--baselines` adds them.")
    if subject.model.accounting == "paper" and isinstance(subject.layout, Grid):
        remarks.append("Under the paper's accounting, navstream and Flex-SLF-RA resend the views on screen.")
    if subject.model.weights == "paper":
        remarks.append("Every method counts switches by the paper's weights, not the exact ones.")
    parts = [tag("h2", headline), tag("p", detail), prose(" ".join(remarks), "soft") if remarks else ""]
    return tag("div", *parts, class_="verdict lost" if lost else "verdict")


def _figures(subject: Subject) -> Html:
    results, manifest_bits = subject.results, subject.fetched_manifest_bits
    manifest = size(manifest_bits)
    if subject.gzip_bytes:
        manifest += f" gzipped ({size(8 * len(subject.manifest_data))} plain)"
    lifetime = subject.manifest.model.lifetime
    assert lifetime is not None
    switches = lifetime.switch_weights(subject.model.weights).sum()
    merges = f", plus {size(results.merge_bits)} of M-frames" if results.merge_bits else ""
    judged = "of the views" if isinstance(subject.layout, Grid) else "of 90° views against the source"
    figures = [
        (
            "Per visit",
            size(results.transmission_bits),
            f"Frames for the start and {switches:.1f} switches, on average",
        ),
        (
            "Before the first picture",
            size(results.start_bits + manifest_bits),
            f"{size(results.start_bits)} of frames, and a manifest of {manifest}",
        ),
        (
            "Storage",
            size(results.storage_bits),
            f"I- and P-frames{merges}. {size(subject.served_bytes, 'B')} on disk with the manifest",
        ),
        (
            "Quality",
            f"{results.psnr:.2f} dB",
            f"Mean luma PSNR {judged}; the worst is {results.worst_psnr:.2f}\u00a0dB",
        ),
    ]
    cards = (tag("div", tag("dt", name), tag("dd", value), tag("dd", note)) for name, value, note in figures)
    return tag("dl", *cards, class_="figures")


def _baselines(subject: Subject) -> Html:
    results = subject.results
    notes = {row.name: row.note for row in results.baselines if row.note}
    notes[OURS] = "The tables count frames only. Storage includes any M-frames."
    if not all(is_comparable(row, results) for row in ranking(results)):
        notes["in grey"] = (
            f"More than {COMPARABLE_DB} dB short of navstream's quality, so not in the verdict."
        )
    by_quality, by_qp = (
        {(row.name, row.qp) for row in results.baselines if row.basis == basis}
        for basis in (EQUAL_QUALITY, EQUAL_QP)
    )
    title = "At equal quality" + (", which is also equal QP" if by_qp == by_quality else "")
    parts = [tag("h3", title), _ranking(results, EQUAL_QUALITY)]
    if by_qp and by_qp != by_quality:
        parts += [tag("h3", "At equal QP, as the paper compares"), _ranking(results, EQUAL_QP)]
    lines = (tag("li", tag("b", name), ": ", note) for name, note in notes.items())
    return tag("div", *parts, tag("ul", *lines, class_="soft"), class_="ranking")


def _ranking(results: Results, basis: str) -> Html:
    rows, scale = ranking(results, basis), Scale.of(results.transmission_bits)
    longest = max(rows[-1].transmission_bits, 1)
    cells, classes = [], []
    for row in rows:
        visit = join([scale.figure(row.transmission_bits), bar(row.transmission_bits / longest)])
        sizes = map(scale.figure, (row.start_bits, row.storage_bits))
        cells.append([row.name, visit, *sizes, f"{row.psnr:.2f}", f"{round(row.qp, 1):g}"])
        apart = basis == EQUAL_QUALITY and not is_comparable(row, results)
        classes.append("ours" if row.name == OURS else "apart" if apart else "")
    header = scale.headings("Per visit", "First picture", "Storage")
    return table(["", *header, "PSNR (dB)", "QP"], cells, classes)
