"""Tiny scenes, and ways to run navstream on them."""

import csv
import json
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from benchmarks import photographs as scenes
from navstream.cli.main import main
from navstream.media.images import png_bytes
from navstream.pipeline.batch import run
from navstream.pipeline.settings import Execution, Settings

WIDTH, HEIGHT = 95, 67
DIRECTIONS = "unit,yaw,pitch\nv00,0,0\nv01,40,0\nv02,-40,0\nv03,130,0\nv04,-130,0\nv05,0,60\nv06,0,-60\n"
COMMAND = [sys.executable, "-m", "navstream"]


def write_light_field(folder, rows=4, columns=4, width=WIDTH, height=HEIGHT):
    folder.mkdir(parents=True)
    for name, view in scenes.light_field(rows, columns, width, height).items():
        (folder / name).write_bytes(png_bytes(view))
    return folder


def write_panorama(path, width=400):
    """With `directions.csv` beside it: seven viewports are quicker than thirty."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(png_bytes(scenes.panorama(width)))
    path.with_name("directions.csv").write_text(DIRECTIONS)
    return path


def make_item(source, output, cache=None, **options):
    if source.is_file():
        options.setdefault("directions", source.with_name("directions.csv"))
    (item,) = run(source, output, Settings(**options), Execution(cache=cache))
    assert item.status == "ok", item.error
    return item


def make_store(source, output, cache=None, **options):
    return make_item(source, output, cache, **options).store


def files_of(folder):
    """Every file's bytes, but for the cache and the locks."""
    paths = (path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file())
    hidden = {".navstream-cache", ".navstream-lock"}
    return {str(path): (folder / path).read_bytes() for path in paths if not hidden & set(path.parts)}


def summary(output):
    with (output / "summary.csv").open(encoding="utf-8-sig") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def cli(capsys, *words, status=0):
    """Run a command in this process, and return its JSON."""
    capsys.readouterr()
    found = main([*map(str, words), "--json"])
    output = capsys.readouterr()
    assert found == status, output
    return json.loads(output.out)


def start(*words, **options):
    """Start a command as a user's shell would."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, words)], text=True, **pipes, **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def toy(turn, tilt=0.0, width=96, height=64):
    """RGBA: a blotchy ball with a handle, turned to the right by `turn` radians, on transparent green."""
    blotches = cv2.resize(np.random.default_rng(2).integers(20, 200, (6, 12, 3), np.uint8), (256, 128))
    x, y = np.meshgrid(*[(np.arange(side) - side / 2) / (0.42 * height) for side in (width, height)])
    z = np.sqrt((1 - x * x - y * y).clip(0))
    up, ahead = y * np.cos(tilt) - z * np.sin(tilt), y * np.sin(tilt) + z * np.cos(tilt)
    column, row = (np.arctan2(x, ahead) - turn) / (2 * np.pi) % 1 * 255, (up.clip(-1, 1) + 1) * 63
    rgb = cv2.remap(blotches, np.float32(column), np.float32(row), cv2.INTER_LINEAR)
    return np.where(
        z[..., None] > 0, np.dstack([rgb, np.full_like(rgb[..., 0], 255)]), np.uint8([0, 255, 0, 0])
    )


def write_spin(folder, columns=16, rows=1, way=1):
    folder.mkdir(parents=True)
    for row, column in np.ndindex(rows, columns):
        picture = Image.fromarray(toy(way * 2 * np.pi * column / columns, 0.3 * row))
        picture.save(folder / f"{row * columns + column + 1}.png")
    return folder


def write_table(folder, heading="phi,light,FILE"):
    """Four turns under three lights, less one. A light changes only a corner."""
    (folder / "images").mkdir(parents=True)
    lines = [heading]
    for phi, light in list(product((270, 0, 90, 180), ("off", "<b>dim</b>", "on")))[:-1]:
        rgba = toy(np.radians(phi))
        rgba[:16, :16] = 25 * len(light), 0, 0, 255
        Image.fromarray(rgba).save(folder / f"images/{len(lines)}.png")
        lines.append(f"{phi},{light},images/{len(lines)}.png")
    (folder / "data.csv").write_text("\n".join(lines) + "\n")
    return folder


def write_rooms(folder):
    """A table without axes, and `ways.csv` beside it, which is its navigation."""
    folder.mkdir(parents=True)
    for number in range(3):
        Image.fromarray(toy(number)).save(folder / f"{number}.png")
    rooms = "name,FILE\nhall,0.png\nK\u00fcche / <i>,1.png\nstairs,2.png\n"
    (folder / "data.csv").write_text(rooms, "utf-8")
    ways = ",hall,1\nhall,stairs,0.25\nhall,K\u00fcche / <i>,0.75\nstairs,hall,1\nK\u00fcche / <i>,hall,1\n"
    folder.with_name("ways.csv").write_text(f"current,next,probability\n{ways}", "utf-8")
    return folder
