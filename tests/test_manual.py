import re
import shlex
import subprocess
import textwrap
from pathlib import Path

import pytest
from tiny import cli

import navstream
from navstream.cli.main import build_parser, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("data/*.md")]


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.S | re.M)
    return list(map(textwrap.dedent, found))


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("navstream ")]


def steps(page):
    """Write the files that a walk-through shows, and give each command with the output shown for it."""
    for heading, text in re.findall(r"^```(.*?)\n(.*?)^```", page.read_text(), re.S | re.M):
        if file := re.search('title="(.*)"', heading):
            Path(file[1]).write_text(text)
        elif heading == "console":
            yield text.removeprefix("$ ").split("\n", 1)


def output_of(line, capsys):
    program, *words = shlex.split(line)
    if program != "navstream":
        return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
    if words[0] in ("run", "encode") and "--dry-run" not in words:
        words += ["--cache", "demo-out/.navstream-cache"]  # the same frames, sooner
    capsys.readouterr()
    assert main(words) == 0
    return capsys.readouterr().out


def words_and_numbers(text):
    parts = re.split(r"((?<![\w.])\d+(?:,\d{3}(?![\d.]))*(?:\.\d+)?)", text)
    return [part.split() for part in parts[::2]], [float(part.replace(",", "")) for part in parts[1::2]]


def follow(name, capsys, tolerance):
    shown = list(steps(ROOT / "docs" / "walkthroughs" / name))
    assert len(shown) >= 3
    for line, expected in shown:
        (words, numbers), (our_words, our_numbers) = map(
            words_and_numbers, (expected, output_of(line, capsys))
        )
        assert our_words == words, line
        assert our_numbers == pytest.approx(numbers, rel=tolerance), line


def test_the_walkthrough_of_your_own_tables(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow("own-tables.md", capsys, 1e-9)


def test_the_examples_on_the_demos_scenes(tmp_path, monkeypatch, capsys, in_process, compared):
    monkeypatch.chdir(tmp_path)
    demo = cli(capsys, "demo")
    assert not any(item["verification"]["mismatches"] for item in demo["items"])
    for name in ("data-set.md", "rate-tables.md"):
        follow(name, capsys, 0.1)  # sizes move a little with the version of x265
    bits = {(item["name"], item["mode"]): item["transmission_bits"] for item in demo["items"]}
    run, view, publish = commands(PAGES[0])
    for item in cli(capsys, *run, "--cache", "demo-out/.navstream-cache")["items"]:
        layered, direct, merged = (bits[item["name"], mode] for mode in ("layered", "direct", "merged"))
        assert item["transmission_bits"] == layered < direct < merged
        assert layered < item["rival_bits"] or item["kind"] == "panorama"  # whose tiles save requests too
    with navstream.view(view[1]) as server:
        assert len(server.items) == 2
    if (ROOT / "node_modules").is_dir():
        assert len(cli(capsys, *publish, "--decoder", ROOT)["items"]) == 2
    for code in blocks(ROOT / "docs/python.md", "python"):
        exec(code, {})
    assert "(120, 192, 3)" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_commands_parse_and_links_lead_somewhere(page):
    for words in commands(page):
        assert build_parser().parse_args(words).command == words[0]
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings], file
