"""List the encoders and decoders found, and try a round trip with each."""

import argparse
from dataclasses import asdict

from navstream.cli.outcome import Outcome, columns

EXAMPLE = "NAVSTREAM_VTM=~/vtm/bin/EncoderAppStatic navstream doctor"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments of its own."""


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.encode.doctor import doctor

    findings = doctor()
    rows = []
    for finding in findings:
        first, *more = filter(None, [finding.version, *finding.detail.splitlines()])
        rows += [[finding.name, finding.role, finding.status, first], *(["", "", "", line] for line in more)]
    grouped = {f"{role}s": [asdict(f) for f in findings if f.role == role] for role in ("encoder", "decoder")}
    return Outcome(
        grouped, columns(rows, left=4), int(any(finding.status == "failed" for finding in findings))
    )
