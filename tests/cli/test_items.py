from pathlib import Path

from navstream.cli.items import items_outcome
from navstream.pipeline.summary import ItemResult


def result(name, visit_bits, **fields):
    return ItemResult(
        name=name,
        status="ok",
        store=Path(name),
        source=Path(name),
        kind="light-field",
        mode="merged",
        psnr=40.0,
        worst_psnr=39.0,
        storage_bits=9000.0,
        transmission_bits=visit_bits,
        rival="a video",
        rival_bits=1000.0,
        **fields,
    )


def test_each_store_that_loses_is_named_with_what_its_rival_saves():
    results = result("a", 4000.0), result("b", 900.0), result("c", 1250.0, rival_estimated=True)
    first, second = items_outcome(results).text.splitlines()[-2:]
    assert first.startswith("a: a visit takes 75% fewer bytes of frames with a video. Try --mode layered")
    assert second == "c: a visit takes ~20% fewer bytes of frames with a video."
