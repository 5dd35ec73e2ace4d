"""The commands that read finished stores: `play`, `decode`, `verify`, `report` and `compare`."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

import navstream
from navstream.cli.flags import add_flags, add_prices_flag
from navstream.cli.outcome import Outcome, columns, command, size_text
from navstream.compare.measures import METRICS, RATES
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.pipeline.settings import Execution
from navstream.wording import counted, marked

PROBLEMS_SHOWN = 10
FRAMES_WIDTH = 120  # a longer list of frames is cut short; --json has them all


def _play_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store's folder, or its URL")
    parser.add_argument("--path", metavar="UNIT,UNIT,...", help="any sequence of units, neighbours or not")
    parser.add_argument(
        "--at",
        type=_position,
        action="append",
        default=[],
        metavar="X,Y",
        help="after the path, show this column and row of a spin, or of a light field; may be repeated",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")
    parser.add_argument(
        "--streams",
        action="store_true",
        help="also write standard streams: visit.ivf from an AV1 store, or a file for each picture of a "
        "direct-mode light field",
    )
    parser.add_argument(
        "--memory",
        type=int,
        default=DEFAULT_PICTURE_MEMORY_BYTES >> 20,
        metavar="MIB",
        help="the memory that a layered client may use for decoded pictures, in MiB (default: %(default)s)",
    )


@command("navstream play out/chess --path r8c8,r8c9,r7c10 --at 10.5,7.25 -o shown", _play_arguments)
def play(arguments: argparse.Namespace) -> Outcome:
    """Decode a path through a store, from its files alone, and write the pictures."""
    path = [unit.strip() for unit in arguments.path.split(",")] if arguments.path else []
    playback = navstream.play(
        arguments.store,
        path,
        arguments.output,
        at=arguments.at,
        streams=arguments.streams,
        memory_bytes=arguments.memory << 20,
    )
    total = sum(step.bits for step in playback.steps)
    sent = (_listed([f"{f.kind}:{f.picture}" for f in step.frames]) for step in playback.steps)
    rows = [
        [s.unit, text, s.held or "", size_text(s.bits)] for s, text in zip(playback.steps, sent, strict=True)
    ]
    held = "then holds" if any(step.held for step in playback.steps) else ""
    table = columns([["unit", "frames sent", held, "size"], *rows, ["all", "", "", size_text(total)]], left=3)
    return Outcome(
        asdict(playback) | {"bits": total},
        f"{table}\nThe manifest took {size_text(playback.manifest_bits)} more.",
    )


def _listed(frames: list[str]) -> str:
    return (
        " ".join(frames)
        if len(" ".join(frames)) <= FRAMES_WIDTH
        else f"{frames[0]} and {len(frames) - 1} more"
    )


def _position(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a column and a row such as 3.5,4.25") from None
    return x, y


def _decode_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store's folder, or its URL")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")


@command("navstream decode out/chess -o decoded", _decode_arguments)
def decode(arguments: argparse.Namespace) -> Outcome:
    """Write every picture of a store as a PNG file, of 16 bits if the store has 10."""
    files = navstream.decode(arguments.store, arguments.output)
    return Outcome({"pictures": files}, f"{counted(len(files), 'picture')} in {arguments.output}")


def _verify_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store's folder, or its URL")
    parser.add_argument(
        "--viewers", type=int, default=2000, metavar="N", help="how many to replay (default: 2000)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for the viewers' paths (default: 0)"
    )


@command("navstream verify out/chess", _verify_arguments)
def verify(arguments: argparse.Namespace) -> Outcome:
    """Decode every frame of a store, check every merge, and replay random viewers."""
    result = navstream.verify(arguments.store, viewers=arguments.viewers, seed=arguments.seed)
    for problem in result.problems[:PROBLEMS_SHOWN]:
        print(f"navstream: {problem}", file=sys.stderr)
    predicted = f"{size_text(result.predicted_bits)} predicted"
    if result.predicted_standard_error is not None:
        predicted += f" (simulated, ± {size_text(result.predicted_standard_error)})"
    text = (
        f"{counted(result.frames, 'frame')}, {counted(result.mismatches, 'mismatch')}\n"
        f"per visit: {predicted}, {size_text(result.replayed_bits)} "
        f"± {size_text(result.replayed_standard_error)} replayed ({counted(arguments.viewers, 'viewer')})"
    )
    if result.decodes_per_frame is not None:
        text += (
            f"\ndecodes: {result.decodes_per_frame:.2f} for each frame that a visit needs, "
            f"and at most {result.most_decodes} in a switch"
        )
    return Outcome(asdict(result), text, 1 if result.mismatches else 0)


def _report_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUT", help="an output folder, or one store")
    parser.add_argument(
        "--export",
        choices=("pdf", "svg"),
        help="also write each plot, and its numbers as CSV, into STORE/plots",
    )
    add_prices_flag(parser, "draw every strategy at these prices of storage (default: keep the curves)")
    add_flags(parser, Execution, ["jobs"])


@command("navstream report out --export pdf --lambda 0.003 0.01 0.03 0.1 0.3 1", _report_arguments)
def report(arguments: argparse.Namespace) -> Outcome:
    """Rebuild the HTML pages from the stores alone, and export their plots."""
    prices = [price for group in arguments.prices for price in group]
    report = navstream.write_report(
        arguments.output, arguments.export, storage_prices=prices, jobs=arguments.jobs
    )
    for problem in report.problems:
        print(f"navstream: {problem}", file=sys.stderr)
    folders = dict.fromkeys(path.parent for path in report.exported)
    return Outcome(
        asdict(report), "\n".join(map(str, [*report.pages, *folders])), 1 if report.problems else 0
    )


def _compare_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="OUT", help="output folders, stores, or CSV files of points"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")
    usual = "with other people's points or --conditions pleno"
    parser.add_argument("--rate", choices=RATES, help=f"default: visit; or bpp {usual}")
    parser.add_argument("--metric", choices=METRICS, help=f"default: psnr; or source_psnr_yuv {usual}")
    parser.add_argument(
        "--curves",
        nargs="+",
        default=[],
        metavar="TEXT",
        help="keep only the curves whose labels have one of these",
    )
    parser.add_argument("--export", choices=("pdf", "svg"), help="also write each plot into DIR/plots")


@command("navstream compare out theirs.csv -o comparison --export pdf", _compare_arguments)
def compare(arguments: argparse.Namespace) -> Outcome:
    """Plot stores and other people's results together, and give their BD-rates."""
    from navstream.compare.sweeps import label_of  # slow to import

    found = navstream.compare_stores(
        arguments.folders,
        arguments.output,
        **{name: getattr(arguments, name) for name in ("rate", "metric", "curves", "export")},
    )
    rows = [
        [
            r.scene,
            label_of(r.method, r.encoder),
            label_of(r.anchor, r.anchor_encoder),
            r.metric,
            marked(f"{r.percent:+.1f}%", r.estimated),
        ]
        for r in found.bd_rates
    ]
    table = columns([["scene", "method", "against", "metric", "BD-rate"], *rows], left=4)
    remedy = "No BD-rate: it needs two curves that overlap in quality. Give run several values of --qp."
    return Outcome(asdict(found), f"{table if rows else remedy}\n{found.files[0]}")
