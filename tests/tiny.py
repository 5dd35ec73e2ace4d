"""Tiny scenes, and ways to run navstream on them."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path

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
