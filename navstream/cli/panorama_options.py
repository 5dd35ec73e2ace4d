"""The options that describe a panorama and its viewports, for every command that reads one."""

import argparse
from pathlib import Path

from navstream.cli.dimensions import dimensions


def add_panorama_options(parser: argparse.ArgumentParser) -> None:
    """Each option is None unless given; `yuv_size` is (width, height)."""
    group = parser.add_argument_group("panoramas")
    group.add_argument(
        "--face-size",
        type=int,
        metavar="N",
        help="pixels along a cube face, a multiple of 8 (default: 960 for a width of 8192, in proportion)",
    )
    group.add_argument(
        "--offset",
        type=float,
        metavar="B",
        help="how strongly a viewport favours its axis, from 0 (a plain cubemap) to 0.9 (default: 0.4)",
    )
    group.add_argument(
        "--directions",
        type=Path,
        metavar="FILE",
        help="CSV of unit,yaw,pitch in degrees (default: 30 directions that cover the sphere)",
    )
    group.add_argument(
        "--stereo", choices=["top-bottom", "left-right"], help="the picture holds two eyes; use the first"
    )
    group.add_argument(
        "--yuv-size",
        type=dimensions("a size such as 8192x4096"),
        metavar="WxH",
        help="the size of a raw .yuv panorama",
    )
    group.add_argument(
        "--yuv-format", metavar="FORMAT", help="its pixel format, such as yuv420p or yuv420p10le"
    )
