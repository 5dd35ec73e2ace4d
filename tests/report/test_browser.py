"""The pages in a real browser, with their scripts off, at a phone's width and a desktop's."""

from itertools import product

from viewer.browsing import chromium

MEASURE = """() => {
  const all = query => [...document.querySelectorAll(query)];
  const box = element => element.getBoundingClientRect();
  const outside = (a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.bottom > b.bottom + 1;
  return {
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    verdict: box(document.querySelector(".verdict")).bottom,
    plots: all("svg").map(svg => box(svg).width),
    clipped: all("svg text").filter(t => outside(box(t), box(t.closest("svg")))).map(t => t.textContent),
    pictures: all("img").map(picture => picture.naturalWidth),
  };
}"""


def test_the_pages_lay_out_at_both_widths(store_of):
    with chromium() as browser:
        grid, sphere = store_of("grid", "merged"), store_of("sphere", "direct", baselines=True)
        files = [grid / "report.html", sphere / "report.html", sphere.parent / "index.html"]
        page = browser.new_page(java_script_enabled=False)
        for file, width in product(files, (360, 1280)):
            page.set_viewport_size({"width": width, "height": 640})
            page.goto(file.as_uri())
            found = page.evaluate(MEASURE)
            assert found["overflow"] == 0
            assert 0 < found["verdict"] < 640, "the verdict is on the first screen"
            assert found["clipped"] == []
            if file.name == "report.html":
                assert len(found["plots"]) == 5 and all(300 < plot <= width for plot in found["plots"])
                assert len(found["pictures"]) == 2 and all(found["pictures"])
