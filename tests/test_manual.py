import re
import shlex
import subprocess
import textwrap
from pathlib import Path

import pytest
from tiny import cli
from viewer.browsing import FileServer, chromium

import navstream
from navstream.cli.main import build_parser, main
from navstream.pipeline.demo import SIZES, Sizes

ROOT = Path(__file__).parent.parent
FOLDERS = "", "docs/**/", "data/", "benchmarks/", "navstream/**/"
PAGES = [page for folder in FOLDERS for page in sorted(ROOT.glob(f"{folder}*.md"))]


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
    if words[0] in ("run", "encode", "publish") and "--dry-run" not in words:
        words += ["--cache", "demo-out/.navstream-cache"]  # the same frames, sooner
    if words[0] == "publish":
        words += ["--decoder", str(ROOT)]
    capsys.readouterr()
    assert main(words) == 0
    return capsys.readouterr().out


def words_and_numbers(text):
    parts = re.split(r"((?<![\w.])\d+(?:,\d{3}(?![\d.]))*(?:\.\d+)?)", text)
    return [part.split() for part in parts[::2]], [float(part.replace(",", "")) for part in parts[1::2]]


def follow(name, capsys, tolerance):
    shown = list(steps(ROOT / "docs" / "walkthroughs" / name))
    assert shown
    for line, expected in shown:
        (words, numbers), (our_words, our_numbers) = map(
            words_and_numbers, (expected, output_of(line, capsys))
        )
        if tolerance is None:  # the scenes are smaller than those in the page
            assert re.sub(r"\b[kM]B\b", "B", str(our_words)) == re.sub(r"\b[kM]B\b", "B", str(words)), line
        else:
            assert (our_words, our_numbers) == (words, pytest.approx(numbers, rel=tolerance)), line


def test_the_walkthrough_of_your_own_tables(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow("own-tables.md", capsys, 1e-9)


def test_the_examples_on_the_demos_scenes(tmp_path, monkeypatch, capsys, in_process, compared):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(SIZES, "large", Sizes(3, (64, 40), 128, (48, 36), 16))
    demo = cli(capsys, "demo")
    assert not any(item["verification"]["mismatches"] for item in demo["items"])
    for name in ("data-set.md", "rate-tables.md"):
        follow(name, capsys, 0.1)  # sizes move a little with the version of x265
    bits = {(item["name"], item["mode"]): item["transmission_bits"] for item in demo["items"]}
    publish, run, view = commands(ROOT / "README.md")
    for item in cli(capsys, *run, "--cache", "demo-out/.navstream-cache")["items"]:
        layered, direct, merged = (bits[item["name"], mode] for mode in ("layered", "direct", "merged"))
        assert layered <= item["transmission_bits"] < direct < merged, "the demo counts no requests"
        assert layered < item["rival_bits"] or item["kind"] == "picture-set"
    for stores in view[1], "demo-out/web":
        with navstream.view(stores) as server:
            assert len(server.items) == 3
    for code in blocks(ROOT / "docs/python.md", "python"):
        exec(code, {})
    assert "(96, 160, 3)" in capsys.readouterr().out

    if not (ROOT / "node_modules").is_dir():
        pytest.skip("run `npm ci` to follow the walk-through for the web too")
    follow("web.md", capsys, None)
    site = cli(capsys, *publish, "--work", "work", "--decoder", ROOT, "--cache", "demo-out/.navstream-cache")
    assert blocks(ROOT / "README.md", "html") == [site["snippet"] + "\n"]
    with FileServer(tmp_path) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 320, "height": 240})
        page.goto(f"{server.url}terrace.html")
        page.get_by_text("Look closer").click()
        page.wait_for_selector("body[data-state=ready]", state="attached")
        assert page.title() == "still_life"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_commands_parse_and_links_lead_somewhere(page):
    for words in commands(page):
        assert build_parser().parse_args(words).command == words[0]
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings], file
