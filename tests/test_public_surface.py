"""What a release gave its users must stay: names, arguments, fields, flags and JSON keys.

`public_surface.json` lists them. Additions are welcome there, and nothing is ever taken out.
"""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pytest
from tiny import cli

import navstream
from navstream.cli.main import main

RELEASED = json.loads(Path(__file__).with_name("public_surface.json").read_text())


def resolve(name):
    """`Player.show` is a name of `navstream`, and `navstream.x.y:name` is a documented import."""
    module, _, path = name.rpartition(":")
    found = import_module(module or "navstream")
    for part in path.split("."):
        found = getattr(found, part)
    return found


def arguments_of(function):
    """Each as `name` or `name=default`, and `*` before those that can only be named."""
    listed = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        listed.append(name if parameter.default is parameter.empty else f"{name}={parameter.default!r}")
    return listed


def split_arguments(listed):
    cut = listed.index("*") if "*" in listed else len(listed)
    return listed[:cut], set(listed[cut + 1 :])


def flags_of(command, capsys):
    """Each flag, and each flag with each of its choices, as `--help` shows them."""
    with pytest.raises(SystemExit):
        main([command, "--help"])
    headings = re.findall(r"^  (-\S.*?)(?:  |$)", capsys.readouterr().out, re.M)
    found = set()
    for heading in headings:
        flags = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", heading)
        choices = [choice for group in re.findall(r"\{(.*?)\}", heading) for choice in group.split(",")]
        found |= {*flags, *(f"{flag} {choice}" for flag in flags for choice in choices)}
    return found


def keys_of(value, prefix=""):
    """The path to each key. Pictures' names are data, so what lies under `pictures` is left out."""
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, prefix)}
    if not isinstance(value, dict) or prefix.endswith("pictures."):
        return set()
    return {key for name in value for key in (prefix + name, *keys_of(value[name], f"{prefix}{name}."))}


def members_of(value, prefix=""):
    """The path to each public field, property and method of a result, and of the results within it."""
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return {member for item in value for member in members_of(item, prefix)}
    if not type(value).__module__.startswith("navstream"):
        return set()
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    inner = (member for name in fields for member in members_of(getattr(value, name), f"{prefix}{name}."))
    return {*(prefix + name for name in dir(value) if not name.startswith("_")), *inner}


def use_everything(grid, sphere, folder, capsys):
    """The JSON of each command, and the result of each function, on the tiny scenes."""
    out, store, directions = folder / "out", folder / "out" / "grid", sphere.with_name("directions.csv")
    tables = store / "rates.csv", "--navigation", store / "navigation.csv"
    structure = "--structure", store / "structure.json"
    small = "--views", "0:2,0:3", "--cache", folder / "cache"
    rows = (f"{viewer},{t},{(25 + 9 * viewer) * t},0\n" for viewer in range(3) for t in range(6))
    (traces := folder / "sphere.csv").write_text("viewer,time,yaw,pitch\n" + "".join(rows))
    commands = {
        "rates": ("rates", grid, "-o", out, *small),
        "run": ("run", grid, "-o", out, *small),
        "run --traces": ("run", sphere, "-o", out, "--directions", directions, "--traces", traces),
        "encode": ("encode", grid, "-o", folder / "again", *structure, *small),
        "project": ("project", sphere, "-o", folder / "viewports", "--directions", directions),
        "optimize": ("optimize", *tables, "--lambda", 1),
        "optimize --lambda X Y": ("optimize", *tables, "--lambda", 1, 2),
        "optimize --branch-and-bound": (
            *("optimize", *tables, "--lambda", 1, "--strategy", "flex-lm", "--branch-and-bound"),
        ),
        "evaluate": ("evaluate", *tables, *structure, "--buffer", "infinite"),
        "play": ("play", store, "--path", "r0c0,r0c1", "-o", folder / "shown"),
        "verify": ("verify", store, "--viewers", 2),
        "report": ("report", out / "grid"),
        "claims": ("claims", grid, "-o", folder / "claims", *small),
        "doctor": ("doctor",),
        "cache": ("cache", folder / "cache"),
    }
    printed = {name: cli(capsys, *words) for name, words in commands.items()}
    printed["a failure"] = cli(capsys, "verify", folder, status=2)

    table, navigation = navstream.read_rates(tables[0]), navstream.read_navigation(tables[2])
    settings, execution = navstream.Settings(views="0:2,0:3"), navstream.Execution(cache=folder / "cache")
    player = navstream.Player(store)
    returned = {
        "run": navstream.run(grid, out, settings, execution),
        "project_panorama": navstream.project_panorama(sphere, folder / "one", directions={"a": (0, 0)}),
        "read_rates": table,
        "read_navigation": navigation,
        "read_structure": navstream.read_structure(structure[1]),
        "optimize_structure": navstream.optimize_structure(table, navigation, 1),
        "play": navstream.play(store, ["r0c0"], folder / "shown"),
        "verify": navstream.verify(store, viewers=2),
        "write_report": navstream.write_report(store),
        "check_claims": navstream.check_claims(grid, folder / "claims", settings, execution),
        "open_cache": navstream.open_cache(folder / "cache"),
        "open_cache.size": navstream.open_cache(folder / "cache").size(),
        "Player": player,
        "Player.show": player.show("r0c0"),
        "Settings": settings,
        "Execution": execution,
        "CostModel": navstream.CostModel(),
    }
    return printed, returned


def test_every_released_name_is_there():
    assert set(RELEASED["names"]) <= set(navstream.__all__)
    for name in (*RELEASED["names"], *RELEASED["imports"]):
        assert resolve(name) is not None


@pytest.mark.parametrize("name", RELEASED["arguments"])
def test_a_released_call_still_fits(name):
    ordered, named = split_arguments(RELEASED["arguments"][name])
    ordered_now, named_now = split_arguments(arguments_of(resolve(name)))
    assert ordered_now[: len(ordered)] == ordered
    assert named <= named_now | set(ordered_now)
    assert all("=" in added for added in {*ordered_now, *named_now} - {*ordered, *named})


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_released_flag_and_choice_is_there(command, capsys):
    assert set(RELEASED["flags"][command]) - flags_of(command, capsys) == set()


def test_every_released_key_and_field_is_there(grid, sphere, tmp_path, capsys, in_process, quick):
    printed, returned = use_everything(grid, sphere, tmp_path, capsys)
    for command, keys in RELEASED["keys"].items():
        assert set(keys) - keys_of(printed[command]) == set(), command
    for function, members in RELEASED["members"].items():
        assert set(members) - members_of(returned[function]) == set(), function
