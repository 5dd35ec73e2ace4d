"""How much memory a problem takes, so that one too large for this machine is refused before it starts."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.navigation.fetches import SIMULATED_VISITS, is_exact
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel
from navstream.optimize.options import MOST_STATES
from navstream.optimize.walk import NEGLIGIBLE_TAIL, switches_that_count
from navstream.rates.tables import Table

UNCHECKED_BYTES = 100e6  # asking the system takes longer than a small problem does
OWN_GROUPS, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# Measured at the peak of a search, for each picture and unit; and the fewest buffer states that it follows.
SEARCH_CELL_BYTES, SEARCH_SLOTS = 86, 8
LAYERED_STATE_BYTES = 17  # for each switch and frame


class _Shortage(MemoryError):
    """A shortage that was found before allocating, so its message has the figures."""


@contextmanager
def enough_memory(table: Table, navigation: Navigation, model: CostModel, searching: bool) -> Iterator[None]:
    """Refuse a problem that cannot fit, and explain any shortage that only its structure shows."""
    try:
        require(least_bytes(table, navigation, model, searching))
        yield
    except MemoryError as error:
        cause = str(error) if isinstance(error, _Shortage) else "more memory than is free"
        longest = model.lifetime_for(table, navigation).maximum
        noun = "switch" if longest == 1 else "switches"
        raise InputError(
            f"{len(table.units):,} units and visits of up to {longest:,} {noun} need {cause}; "
            "lower --max-lifetime, use fewer units, or give navstream more memory"
        ) from error


def require(size_bytes: float) -> None:
    """Refuse a size that will not fit. In a container, allocating it would get the process killed."""
    if size_bytes > UNCHECKED_BYTES and size_bytes > (free := free_bytes()):
        raise _Shortage(f"about {size_bytes / 1e9:.2f} GB more memory, and {free / 1e9:.2f} GB is free")


def least_bytes(table: Table, navigation: Navigation, model: CostModel, searching: bool) -> int:
    """The largest arrays that are alive together, whichever frames are stored."""
    units, pictures = len(table.units), len(table.pictures)
    weights = model.lifetime_for(table, navigation).step_weights(model.weights)
    switches = switches_that_count(weights, NEGLIGIBLE_TAIL)
    edges, reached = _edge_counts(navigation, switches)
    if model.is_layered:
        parts = min(units, pictures)
        return (
            LAYERED_STATE_BYTES * edges * parts
            if is_exact(navigation, switches, parts)
            else units * SIMULATED_VISITS
        )
    presence, cells = 8 * reached * switches, pictures * units
    slots = units if model.mode == "merged" and model.buffer != "fixed" else 1
    if reached * switches * slots > MOST_STATES:
        slots = SEARCH_SLOTS
    costing = 21 * cells + 11 * units**2 + 18 * reached * slots
    search = SEARCH_CELL_BYTES * cells + presence * min(slots, SEARCH_SLOTS) // 2
    return presence + max(8 * edges * switches, costing, search * searching)


def _edge_counts(navigation: Navigation, switches: int) -> tuple[int, int]:
    """How many different switches the navigation has, and how many of them a visit can come to."""
    base, possible = np.int64(len(navigation.units) + 1), navigation.probability > 0
    previous, current, following = (
        1 + column[possible] for column in (navigation.previous, navigation.current, navigation.next)
    )
    origin, target = previous * base + current, current * base + following
    reached, count = np.zeros(base * base, np.bool_), 0
    reached[0] = True  # the start
    for _ in range(switches):
        if count == (count := int(np.count_nonzero(taken := reached[origin]))):
            break
        reached[target[taken]] = True
    return len(np.unique(target)), int(np.count_nonzero(reached)) - 1


def free_bytes() -> int:
    """The least that the machine, this process's limits and its control groups leave."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available + psutil.swap_memory().free]
    free += [limit - used.rss for limit in _group_limits()]
    if psutil.LINUX:
        limits = {psutil.RLIMIT_AS: used.vms, psutil.RLIMIT_DATA: used.data}
        free += [limit - taken for kind, taken in limits.items() if (limit := process.rlimit(kind)[0]) > 0]
    return max(min(free), 0)


def _group_limits() -> Iterator[int]:
    """The memory limits of this process's control groups, as Docker and SLURM set them.

    A group is also bound by those above it. Both versions of the interface are read.
    """
    with suppress(OSError):
        for _, controllers, group in (line.split(":", 2) for line in OWN_GROUPS.read_text().splitlines()):
            if controllers and "memory" not in controllers.split(","):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (own := Path(group.lstrip("/")), *own.parents):
                with suppress(OSError, ValueError):  # ValueError: the limit is "max"
                    yield int((GROUPS / controllers / folder / name).read_text())
