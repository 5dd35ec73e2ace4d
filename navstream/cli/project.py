"""Write a panorama's offset-cubemap viewports as PNG files."""

import argparse
from pathlib import Path

from navstream.cli.outcome import Outcome
from navstream.cli.panorama_options import add_panorama_options

EXAMPLE = "navstream project panorama.jpg -o viewports --face-size 480"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("panorama", type=Path, metavar="PANORAMA", help="an equirectangular picture")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="viewports to draw at once (default: one a core)"
    )
    add_panorama_options(parser)


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.projection.directions import read_directions
    from navstream.projection.project import project_panorama

    result = project_panorama(
        arguments.panorama,
        arguments.output,
        face_size=arguments.face_size,
        offset=arguments.offset,
        directions=read_directions(arguments.directions) if arguments.directions else None,
        stereo=arguments.stereo,
        yuv_size=arguments.yuv_size,
        yuv_format=arguments.yuv_format,
        jobs=arguments.jobs,
    )
    cubemap = result.cubemap
    viewports = [
        {"unit": name, "yaw": yaw, "pitch": pitch, "picture": str(result.pictures[name])}
        for name, (yaw, pitch) in result.directions.items()
    ]
    return Outcome(
        {
            "face_size": cubemap.face_size,
            "offset": cubemap.offset,
            "width": cubemap.width,
            "height": cubemap.height,
            "viewports": viewports,
        },
        f"{arguments.output}: {len(viewports)} viewport{'s' * (len(viewports) != 1)} "
        f"of {cubemap.width}x{cubemap.height}, offset {cubemap.offset:g}",
    )
