"""Many elements in one page, and long visits without the browser's own decoder."""

import numpy as np
import pytest

from navstream.codec.av1 import AV1
from navstream.encode.aom import Aom
from navstream.media.picture import Picture
from navstream.playback.operations import fingerprint
from viewer.browsing import GRID, NO_NATIVE_AV1, SPHERE, module_url, psnr, ready

SCENES = "av1-grid", "av1-sphere", "grid", "sphere"
COUNT_DECODERS = """window.decoders = { live: 0, most: 0 };
for (const [name, end] of [["Worker", "terminate"], ["VideoDecoder", "close"]]) {
  if (window[name]) window[name] = class extends window[name] {
    constructor(...values) { super(...values); decoders.most = Math.max(decoders.most, ++decoders.live); }
    [end]() { decoders.live--; super[end](); }
  };
}"""
SCROLL = """async (tops) => {
  const views = [...document.querySelectorAll("navstream-view")];
  const isInSight = (view) => Math.abs(view.getBoundingClientRect().top - 150) < 150;
  for (const top of tops) {
    scrollTo(0, top);
    do await new Promise(requestAnimationFrame);
    while (views.filter(isInSight).some((view) => view.dataset.state === "loading"));
  }
  return views.filter((view) => view.dataset.state === "ready").length;
}"""


def test_a_page_of_100_scrolls_down_and_up_with_few_contexts_and_decoders(embed):
    views = "".join(
        f"<navstream-view id=v{n} src=site/{SCENES[n % 4]}/></navstream-view>" for n in range(100)
    )
    style = "<style>navstream-view { float: left; width: 75px; height: 150px }</style>"
    tab = embed(style + views, COUNT_DECODERS)
    ready(tab, "v0"), ready(tab, "v1")
    first = [tab.drawing(f"#v{n} slot canvas") for n in range(2)]
    tops = [*range(0, 3750, 550), 3750, 1800, 0]
    assert 8 <= tab.page.evaluate(SCROLL, tops) <= 20, "those far from the screen are closed"
    assert [event for event in tab.page.evaluate("events") if event[1] == "error"] == []
    assert tab.page.evaluate("mostContexts") == 2 and tab.page.evaluate("decoders.most") <= 10
    for number, picture in enumerate(first):
        assert picture.std() > 10 and psnr(tab.drawing(f"#v{number} slot canvas"), picture) > 50
    tab.page.evaluate("document.body.replaceChildren()")
    tab.page.wait_for_function("liveContexts() + decoders.live === 0")


def test_elements_of_different_sizes_share_a_context_and_outlive_its_loss(embed):
    sizes = (100, 60), (300, 80), (70, 120)
    body = "".join(
        f"<navstream-view id=v{n} {GRID if n % 2 else SPHERE} style='width: {w}px; height: {h}px'>"
        "</navstream-view>"
        for n, (w, h) in enumerate([*sizes, *sizes[1:]])
    )
    tab = embed(f"<style>navstream-view {{ position: absolute }}</style>{body}")

    def pictures():
        return [(ready(tab, f"v{n}"), tab.drawing(f"#v{n} slot canvas"))[1] for n in range(5)]

    before = pictures()
    tab.page.evaluate("events.length = 0; loseContexts()")
    tab.page.wait_for_function("events.filter(([, name]) => name === 'ready').length === 5")
    assert all(old.std() > 10 and psnr(old, new) > 50 for old, new in zip(before, pictures(), strict=True))


def test_scenes_share_one_budget_and_drop_what_was_used_longest_ago(site, server, open_tab):
    tab = open_tab(server.site_url)
    kept = tab.page.evaluate(
        """async (url) => {
          const { Budget, Cache } = await import(url), budget = new Budget(4), life = new AbortController();
          const [a, b] = [new Cache(budget, new AbortController().signal), new Cache(budget, life.signal)];
          for (const key of [1, 2, 3]) for (const cache of [a, b]) cache.set(key, "picture", 1);
          a.get(1), b.trim([3]), a.trim([3]);
          const shared = [a.keys, b.keys];
          life.abort();
          for (const key of [4, 5]) a.set(key, "picture", 1);
          a.trim([]);
          return [...shared, a.keys];
        }""",
        module_url(tab, site, server, "cache.js"),
    )
    assert kept == [[2, 3, 1], [3], [3, 1, 4, 5]]


DECODE_OFTEN = """async ([url, unit, result, count]) => {
  const { WasmDecoder } = await import(url), signal = new AbortController().signal;
  const record = JSON.parse(document.getElementById("record").text);
  const decoder = new WasmDecoder({ folder: location.href, record, signal, onBytes() {} });
  let workers = 0;
  Worker = class extends Worker { constructor(url) { super(url); workers++; } };
  for (let n = 0; n < count; n++) await decoder.decode({ pack: {}, result }, () => [Uint8Array.from(unit)]);
  return workers;
}"""


@pytest.mark.parametrize(("size", "count"), [((256, 256), 2000), ((3840, 2160), 8)], ids=["long", "4K"])
def test_one_fallback_decoder_lasts_a_long_visit_and_takes_large_views(site, server, open_tab, size, count):
    """The worker checks each picture's hash, and would be replaced if it failed."""
    picture = Picture.flat(*size)
    picture.y[:64, :64] = np.random.default_rng(0).integers(16, 235, (64, 64))
    coded = Aom(speed=6).encode_picture(picture, 30)
    tab = open_tab(f"{server.site_url}av1-grid/")
    url = module_url(tab, site, server, "decoding/wasm-decoder.js")
    unit = list(AV1.packet(coded.data))
    assert tab.page.evaluate(DECODE_OFTEN, [url, unit, fingerprint(coded.picture), count]) == 1


def test_light_fields_take_turns_with_the_fallbacks_workers(embed):
    views = "".join(
        f"<navstream-view id=v{n} {GRID} x={n % 4} y={n // 4}></navstream-view>" for n in range(12)
    )
    tab = embed(
        f"<style>navstream-view {{ position: absolute }}</style>{views}", NO_NATIVE_AV1 + COUNT_DECODERS
    )
    for number in range(12):
        ready(tab, f"v{number}")
    assert tab.page.evaluate("decoders.most") <= 4
    assert sum("dav1d.wasm" in url for url in tab.page.evaluate("fetches")) == 1
