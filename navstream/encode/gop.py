"""Picture patterns, in the notations of HM, VTM and VVenC."""

from collections.abc import Iterator, Sequence

GOP_SIZE = 8
# The usual hierarchy, in coding order: a picture, its QP offset, and the pictures that are kept for it and
# for those after it, the nearest first.
_HIERARCHY = (
    (8, 1, (0, -8), ()),
    (4, 2, (0,), (8,)),
    (2, 3, (0,), (4, 8)),
    (1, 4, (0,), (2, 4, 8)),
    (3, 4, (2, 0), (4, 8)),
    (6, 3, (4, 0), (8,)),
    (5, 4, (4, 0), (6, 8)),
    (7, 4, (6, 4, 0), (8,)),
)


def vvc_gop_entry(
    position: int, qp_offset: int = 0, lists: Sequence[Sequence[int]] = ((1, 2, 3, 4),) * 2, active: int = 4
) -> str:
    """A B-picture. By default it predicts from the four pictures before it, in both lists."""
    qp_model, chroma_offsets, lambda_factor, deblocking, layer = "0 0", "0 0", "1.0", "0 0 0 0 0 0", 0
    references = " ".join(
        f"{min(active, len(steps))} {len(steps)} {' '.join(map(str, steps))}" for steps in lists
    )
    coding = f"{qp_offset} {qp_model} {chroma_offsets} {lambda_factor} {deblocking}"
    return f"B {position} {coding} {layer} {references}"


def vvc_hierarchy() -> Iterator[str]:
    for position, offset, before, after in _HIERARCHY:
        lists = [[position - other for other in order] for order in (before + after, after + before)]
        yield vvc_gop_entry(position, 2 * offset - 1, lists, active=2)


def hevc_gop_entry(
    extra_fields: int, position: int, qp_offset: int, lambda_factor: float, steps: Sequence[int], active: int
) -> str:
    """A B-picture. Later versions of HM read `extra_fields` more after the QP offset; 0 is neutral."""
    coding = f"{qp_offset} {'0 ' * extra_fields}{lambda_factor} 0 0"
    return f"B {position} {coding} 0 {active} {len(steps)} {' '.join(map(str, steps))} 0"


def hevc_hierarchy(extra_fields: int) -> Iterator[str]:
    for position, offset, before, after in _HIERARCHY:
        steps = [other - position for other in before + after]
        lambda_factor = (0.442, 0.3536, 0.3536, 0.68)[offset - 1]
        yield hevc_gop_entry(extra_fields, position, offset, lambda_factor, steps, active=2)
