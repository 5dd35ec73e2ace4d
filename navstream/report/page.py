"""`report.html`: the answer, and then how it came about."""

from collections import Counter
from statistics import fmean

from navstream.report.answer import answer
from navstream.report.markup import Html, document, join, png, prose, table, tag
from navstream.report.plots.canvas import Plot, source
from navstream.report.plots.distance import measured_sizes, quality_plot, size_plot
from navstream.report.plots.landmarks import landmark_plot, neighbourhoods
from navstream.report.plots.tradeoff import tradeoff_plot
from navstream.report.quantities import Scale, counted, size
from navstream.report.samples import Evidence
from navstream.report.side_file import Extras
from navstream.report.subject import Subject
from navstream.scene.layout import Grid

LANDMARKS_LISTED = 8


def format_page(subject: Subject, extras: Extras) -> bytes:
    return document(
        f"{subject.results.name} · navstream",
        answer(subject),
        _tradeoff(subject, extras),
        _landmarks(subject, extras.evidence),
        _sizes(subject),
        _quality(subject, extras.evidence),
        _traces(subject),
        _settings(subject),
    )


def _section(title: str, words: list[Html], beside: list[Html], below: str = "") -> Html:
    pair = tag("div", tag("div", tag("h2", title), *words), tag("div", *beside), class_="pair")
    return tag("section", pair, below)


def _figure(plot: Plot) -> Html:
    return tag("figure", plot.inline())


def _tradeoff(subject: Subject, extras: Extras) -> Html:
    results, scale = subject.results, Scale.of(subject.results.storage_bits)
    caveat = {
        "merged": "Their M-frames keep the table's sizes, though real ones grow with each predictor.",
        "direct": "Every I-frame is as fine as a landmark, so `all-intra` can exceed plain intra.",
    }[subject.model.mode]
    words = [
        prose(
            "Each strategy chooses frames to minimise transmission plus λ times storage, so a smaller λ "
            f"moves it right and down. This store has λ\u00a0=\u00a0{results.storage_price:g}. Storage is I- "
            "and P-frames, as in the paper, and the baselines are at equal quality."
        ),
        prose(f"Hollow points rest on estimated sizes, or for `inf-lm` on simulated viewers. {caveat}"),
        prose(
            "For every strategy and more points, give `navstream report` several values of `--lambda`.",
            "soft",
        ),
    ]
    header = ["Strategy", "λ", *scale.headings("Per visit", "Storage", "M-frames"), "Source"]
    rows = [
        [
            point.strategy,
            f"{point.storage_price:g}",
            *map(scale.figure, (point.transmission_bits, point.storage_bits, point.merge_bits)),
            source(point.estimated),
        ]
        for point in extras.curves
    ]
    numbers = tag("details", tag("summary", "The points as a table"), table(header, rows))
    return _section(
        "Storage against transmission", words, [_figure(tradeoff_plot(subject, extras.curves))], numbers
    )


def _landmarks(subject: Subject, evidence: Evidence) -> Html:
    landmarks, served = subject.results.landmarks, neighbourhoods(subject)
    members, total = Counter(served.values()), sum(subject.visits.values())
    shares = {
        name: sum(subject.visits.get(unit, 0) for unit in served if served[unit] == name) / total
        for name in members
    }
    what = "four neighbouring views" if isinstance(subject.layout, Grid) else "one viewport"
    text = (
        f"A viewer asks for a unit, which is {what}. A landmark is an intra-coded unit that predicts others; "
        f"this store has {len(landmarks) or 'none'} among its {counted(len(served), 'unit')}. A unit has the "
        "colour of its landmark, and its disc's area is how often it is shown."
    )
    words = [prose(text + (" No landmark predicts the grey units." if members[""] else ""))]
    busiest = sorted(landmarks, key=lambda name: -round(shares[name], 9))[:LANDMARKS_LISTED]
    if busiest:
        heading = "Landmark" if len(busiest) == len(landmarks) else "Busiest landmarks"
        rows = [[name, f"{members[name]}", f"{shares[name]:.0%}"] for name in busiest]
        words.append(table([heading, "Units", "Share of requests"], rows))
    return _section("Landmarks and visits", words, [_figure(landmark_plot(subject, evidence.thumbnail_jpeg))])


def _sizes(subject: Subject) -> Html:
    results, measured = subject.results, measured_sizes(subject)
    stored: Counter[str] = Counter(frame.kind for frame in subject.manifest.frames)
    rows = [
        [f"{kind}-frames", f"{stored[kind]:,}", f"{len(bits):,}", size(fmean(bits))]
        for kind in "IPM"
        if (bits := [bits for frame, _, bits in measured if frame.kind == kind])
    ]
    estimates = int(subject.table.predicted_estimated.sum())
    if not estimates:
        text = "No P-frame's size was left as an estimate."
    else:
        text = f"The sizes of {counted(estimates, 'more P-frame')} were estimated, to choose among them."
    if results.fit_error is not None:
        text += (
            f" On {counted(results.fit_pairs, 'frame')} estimated first and encoded afterwards, the "
            f"estimates were off by {results.fit_error:.1%} (summed absolute error over summed size)."
        )
    words = [
        table(["", "Stored", "Measured", "Mean size"], rows),
        prose(text + " The store's own costs use measured sizes only."),
    ]
    return _section("Frame sizes", words, [_figure(size_plot(subject))])


def _quality(subject: Subject, evidence: Evidence) -> Html:
    results, samples, crop = subject.results, evidence.samples, evidence.crop
    text = "Each picture counts by the worst frame that can deliver it, and black pictures do not count."
    if results.mode == "merged":
        text = (
            "Every path gives the same picture, so its frames all have one PSNR. Black pictures do not count."
        )
    if not isinstance(subject.layout, Grid):
        text += (
            " PSNR and SSIM compare the 90° view along each viewport's axis with that view of the source, "
            "so they include the loss from resampling. The cubemaps themselves have "
            f"{results.picture_psnr:.2f}\u00a0dB."
        )
    words, beside = [prose(text)], [_figure(quality_plot(subject))]
    if samples:
        rows = [[sample.picture, f"{sample.psnr:.2f}", f"{sample.ssim:.4f}"] for sample in samples]
        rows.append(
            ["mean", f"{fmean(s.psnr for s in samples):.2f}", f"{fmean(s.ssim for s in samples):.4f}"]
        )
        count = f"{len(samples)} of the {counted(len(subject.layout.positions), 'picture')}"
        words += [
            prose(f"SSIM is of luma, on {count}: the worst by PSNR, and others evenly spread."),
            table(["Picture", "PSNR (dB)", "SSIM"], rows),
        ]
    if crop:
        pictures = (
            tag("figure", png(data, f"{name} crop of {crop.picture}"), tag("figcaption", name))
            for name, data in (("Source", crop.source_png), ("Decoded", crop.decoded_png))
        )
        where = f"Where the worst picture differs most: {crop.picture}, from pixel {crop.left}, {crop.top}."
        beside += [tag("div", *pictures, class_="crops"), tag("p", where, class_="soft")]
    else:
        words.append(prose("SSIM and the crop need the source pictures; `navstream run` adds them.", "soft"))
    return _section("Quality", words, beside)


def _traces(subject: Subject) -> Html:
    if not (traces := subject.results.traces):
        return Html()
    replayed = f"{size(traces.replayed_bits)} ± {size(traces.replayed_standard_error)}"
    rows = [["Recorded paths, replayed on this store", replayed]]
    rows.append(["Expected under the fitted model", size(subject.results.transmission_bits)])
    beside = [table(["Frames sent", "Per visit ± standard error"], rows)]
    text = (
        f"The navigation model was fitted to {counted(traces.viewers, 'recorded viewer')} "
        f"({traces.switches:,} switches in all)."
    )
    fitted, default = traces.held_out_bits_per_switch, traces.default_bits_per_switch
    if fitted is not None and default is not None:
        how = "better" if fitted < default else "no better"
        text += f" On viewers held out of the fit, it predicts {how} than the default model."
        rows = [["Fitted model", f"{fitted:.2f}"], ["Default model", f"{default:.2f}"]]
        beside.append(table(["Surprise at held-out viewers", "Bits per switch"], rows))
    return _section("Head traces", [prose(text)], [join(beside)])


def _settings(subject: Subject) -> Html:
    manifest, lifetime = subject.manifest, subject.manifest.model.lifetime
    assert lifetime is not None
    settings = {
        **manifest.settings,
        "buffer": manifest.model.buffer,
        "accounting": manifest.model.accounting,
        "lifetime": f"mean {lifetime.mean:.4g}, at most {lifetime.maximum}",
        "encoder version": manifest.encoder_version,
    }
    entries = (
        tag("div", tag("dt", name.replace("_", " ")), tag("dd", str(value)))
        for name, value in settings.items()
        if value is not None
    )
    return tag("section", tag("h2", "Settings"), tag("dl", *entries, class_="settings"))
