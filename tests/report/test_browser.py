"""The pages in a real browser, with their scripts off, at a phone's width and a desktop's."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
FRAME = '<iframe sandbox="allow-same-origin" width="{}" srcdoc="{}"></iframe>'
MEASURE = """<script>onload = () => {
  document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
    const box = element => element.getBoundingClientRect();
    const outside = (a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.bottom > b.bottom + 1;
    return {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      verdict: box(page.querySelector(".verdict")).bottom,
      plots: all("svg").map(svg => box(svg).width),
      clipped: all("svg text").filter(t => outside(box(t), box(t.closest("svg")))).map(t => t.textContent),
      pictures: all("img").map(picture => picture.naturalWidth),
    };
  }));
}</script>"""


@pytest.mark.skipif(not CHROMIUM, reason="put chromium on PATH to check the pages in a browser")
def test_the_pages_lay_out_at_both_widths(store_of, tmp_path):
    grid, sphere = store_of("grid", "merged"), store_of("sphere", "direct", baselines=True)
    pages = [grid / "report.html", sphere / "report.html", sphere.parent / "index.html"]
    cases = [(page, width) for page in pages for width in (360, 1280)]
    frames = (FRAME.format(width, html.escape(page.read_text("utf-8"))) for page, width in cases)
    harness = tmp_path / "harness.html"
    harness.write_text(f'<meta charset="utf-8">{MEASURE}{"".join(frames)}', "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        CHROMIUM,
        *FLAGS.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        harness.as_uri(),
    ]
    dump = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    measures = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dump, re.DOTALL)[1]))
    for (page, width), found in zip(cases, measures, strict=True):
        assert found["overflow"] == 0
        assert 0 < found["verdict"] < 640, "the verdict is on the first screen"
        assert found["clipped"] == []
        if page.name == "report.html":
            assert len(found["plots"]) == 5 and all(300 < plot <= width for plot in found["plots"])
            assert len(found["pictures"]) == 2 and all(found["pictures"])
