"""Find the PSNR at which a store has the size that --bpp asks for."""

import math
from collections.abc import Callable
from typing import NamedTuple

TOLERANCE = 0.05
AIM = 0.04  # a search stops here
MOST_ATTEMPTS = 7
USUAL_GROWTH = 0.22  # of the size's logarithm, for each decibel
GROWTH_RANGE = 0.08, 0.6  # two attempts can give any slope by chance
LOWEST_PSNR, HIGHEST_PSNR = 10.0, 70.0


class Attempt(NamedTuple):
    psnr: float  # that was asked for
    bpp: float


# It codes the whole store. Asked for no PSNR, it takes the default quality and says what that was.
Code = Callable[[float | None], Attempt | None]


def psnr_for(wanted_bpp: float, code: Code) -> float:
    """That of the nearest attempt. `code` gives None for a PSNR that is out of reach."""
    first = code(None)
    assert first
    attempts, out_of_reach = list[Attempt](), HIGHEST_PSNR

    def miss(attempt: Attempt) -> float:
        return abs(math.log(attempt.bpp / wanted_bpp))

    for _ in range(MOST_ATTEMPTS):
        known = attempts if len(attempts) > 1 else [first, *attempts]
        psnr = _next_psnr(sorted(known, key=miss), wanted_bpp)
        if psnr >= out_of_reach:
            psnr = round((max(each.psnr for each in known) + out_of_reach) / 2, 2)
        if any(psnr == each.psnr for each in attempts):
            break
        if (attempt := code(psnr)) is None:
            out_of_reach = psnr
            continue
        has_stalled = any(attempt.bpp == each.bpp and abs(attempt.psnr - each.psnr) > 1 for each in attempts)
        attempts.append(attempt)
        if miss(attempt) <= math.log1p(AIM) or has_stalled:
            break
    return min(attempts or [first], key=miss).psnr


def _next_psnr(nearest_first: list[Attempt], wanted_bpp: float) -> float:
    """Along the line through the nearest attempt and another: one on the far side, if there is any."""
    nearest, *others = nearest_first
    opposite = [each for each in others if (each.bpp > wanted_bpp) != (nearest.bpp > wanted_bpp)]
    growth = USUAL_GROWTH
    for other in (opposite or others)[:1]:
        if other.psnr != nearest.psnr:
            growth = math.log(other.bpp / nearest.bpp) / (other.psnr - nearest.psnr)
            growth = growth if opposite and growth > 0 else min(max(growth, GROWTH_RANGE[0]), GROWTH_RANGE[1])
    psnr = nearest.psnr + math.log(wanted_bpp / nearest.bpp) / growth
    return round(max(psnr, LOWEST_PSNR), 2)


def missed_note(wanted_bpp: float, bpp: float) -> str | None:
    if abs(bpp / wanted_bpp - 1) <= TOLERANCE:
        return None
    return (
        f"--bpp {wanted_bpp:g} is missed: the store has {bpp:.3g}, which is the nearest that could be coded"
    )
