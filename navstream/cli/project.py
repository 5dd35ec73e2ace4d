"""Write a panorama's offset-cubemap viewports as PNG files."""

import argparse
from dataclasses import asdict
from pathlib import Path

import navstream
from navstream.cli.flags import add_flags, given_values
from navstream.cli.outcome import Outcome, command
from navstream.pipeline.settings import Execution
from navstream.projection.settings import ViewportSettings
from navstream.sources.settings import PictureSettings
from navstream.wording import counted


def _project_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "panorama", type=Path, metavar="PANORAMA", help="an equirectangular picture, or a cube's folder"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")
    add_flags(parser, Execution, ["jobs"])
    add_flags(parser, ViewportSettings)
    add_flags(parser, PictureSettings)


@command("navstream project panorama.jpg -o viewports --face-size 480", _project_arguments)
def project(arguments: argparse.Namespace) -> Outcome:
    """Write a panorama's offset-cubemap viewports as PNG files."""
    from navstream.projection.directions import read_directions

    result = navstream.project_panorama(
        arguments.panorama,
        arguments.output,
        face_size=arguments.face_size,
        offset=arguments.offset,
        directions=read_directions(arguments.directions) if arguments.directions else None,
        jobs=arguments.jobs,
        **given_values(arguments, PictureSettings),
    )
    cubemap = result.cubemap
    viewports = [
        {"unit": name, "yaw": yaw, "pitch": pitch, "picture": str(result.pictures[name])}
        for name, (yaw, pitch) in result.directions.items()
    ]
    return Outcome(
        asdict(cubemap) | {"width": cubemap.width, "height": cubemap.height, "viewports": viewports},
        f"{arguments.output}: {counted(len(viewports), 'viewport')} "
        f"of {cubemap.width}x{cubemap.height}, offset {cubemap.offset:g}",
    )
