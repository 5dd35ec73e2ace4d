"""The table of layered mode: P-frames with several references, and tiles. It is version 2 of `rates.csv`."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from navstream.caching import cached_property
from navstream.io.spreadsheet import Sheet
from navstream.limits import MAX_FRAMES, MAX_UNITS
from navstream.rates.made_with import MadeWith
from navstream.rates.structure import Frame

VERSION = 2
JOINER = "+"
MAX_REFERENCES = 4  # these two limit a store, not a table
MAX_DEPTH = 100  # of a chain of references
HIERARCHY, FLAT = "hierarchy", "flat"
COLUMNS = ("kind", "target", "reference", "bits", "source", "regular")


class Candidate(NamedTuple):
    """A frame that could be stored."""

    bits: float
    estimated: bool = False
    regular: tuple[str, ...] = ()  # the regular structures that it belongs to: HIERARCHY, FLAT


@dataclass(frozen=True, eq=False)
class LayeredTable:
    """Layered mode's rate table. A P-frame's reference is one picture, or several joined with `+`.

    A picture with `splits` is a tile that can be stored whole, or as the parts of any one split.
    """

    units: Mapping[str, tuple[str, ...]]  # the pictures that each needs; of tiles, the smallest
    offers: Mapping[Frame, Candidate]
    splits: Mapping[str, tuple[tuple[str, ...], ...]] = field(default_factory=dict)
    made_with: MadeWith = field(default_factory=dict)

    @cached_property
    def pictures(self) -> tuple[str, ...]:
        named = chain(*self.units.values(), (frame.picture for frame in self.offers), self.splits)
        return tuple(dict.fromkeys(named))


def frame_from(picture: str, references: tuple[str, ...]) -> Frame:
    return Frame("P", picture, JOINER.join(references)) if references else Frame("I", picture)


def references_of(frame: Frame) -> tuple[str, ...]:
    return tuple(frame.reference.split(JOINER)) if frame.reference else ()


def layered_rows(table: LayeredTable) -> Iterator[tuple[object, ...]]:
    for frame, (bits, estimated, regular) in table.offers.items():
        yield *frame, round(bits), "estimated" if estimated else "measured", " ".join(regular)
    for tile, splits in table.splits.items():
        yield from (("S", tile, JOINER.join(parts), 0, "", "") for parts in splits)
    for unit, pictures in table.units.items():
        yield from (("U", picture, unit, 0, "", "") for picture in pictures)


def layered_table(sheet: Sheet) -> LayeredTable:
    units, splits = defaultdict[str, dict[str, None]](dict), defaultdict[str, list[tuple[str, ...]]](list)
    offers: dict[Frame, Candidate] = {}
    mentions: dict[str, int] = {}  # the first row that needs each picture
    columns = (
        *map(sheet.names, ("kind", "target", "reference", "source", "regular")),
        sheet.numbers("bits").tolist(),
    )
    for row, (kind, target, reference, source, regular, bits) in enumerate(zip(*columns, strict=True)):
        kind, source, parts = kind.upper(), source.casefold(), tuple(map(str.strip, reference.split(JOINER)))
        for is_wrong, message in (
            (kind not in ("I", "P", "S", "U"), f"the kind is {kind[:40]!r}; it must be I, P, S or U"),
            (not target or JOINER in target, f"the target must be one picture, with no {JOINER} in its name"),
            ((kind == "I") == bool(reference), "an I row has no reference, and any other row needs one"),
            (kind in "PS" and (target in parts or len(set(parts)) < len(parts)), "a picture is named twice"),
            (not 0 <= bits <= 2.0**53, "bits must be the frame's size"),
            (source not in ("", "measured", "estimated"), "the source must be measured or estimated"),
            (not set(regular.split()) <= {HIERARCHY, FLAT}, f"regular takes only {HIERARCHY} and {FLAT}"),
            (len(units) > MAX_UNITS or len(offers) > MAX_FRAMES, "the table has too many units or frames"),
        ):
            if is_wrong:
                raise sheet.error(row, f"{message}; correct the row")
        for name in [target] if kind == "U" else parts if reference else ():
            mentions.setdefault(name, row)
        if kind == "U":
            units[reference][target] = None
        elif kind == "S":
            splits[target].append(parts)
        else:
            offer = Candidate(bits, source == "estimated", tuple(regular.split()))
            if offers.setdefault(frame_from(target, parts if reference else ()), offer).bits != bits:
                raise sheet.error(
                    row, "an earlier row gives this frame a different size; keep one of the two"
                )
    known = {frame.picture for frame in offers} | splits.keys()
    for name, row in mentions.items():
        if name not in known:
            raise sheet.error(row, f"the picture {name!r} has no frame in this table; correct it, or add one")
    if not units:
        raise sheet.error(0, "the table has no U rows, which say what each unit needs; add them")
    return LayeredTable(
        {unit: tuple(names) for unit, names in units.items()},
        offers,
        {t: tuple(s) for t, s in splits.items()},
    )


def waves(frames: Collection[Frame]) -> list[list[Frame]]:
    """The frames in groups, each of which needs only the groups before it."""
    waiting, users = {frame: len(references_of(frame)) for frame in frames}, defaultdict(list)
    for frame in frames:
        for reference in references_of(frame):
            users[reference].append(frame)
    groups = [[frame for frame in frames if not waiting[frame]]]
    while groups[-1]:
        groups.append([])
        for user in (user for frame in groups[-2] for user in users[frame.picture]):
            waiting[user] -= 1
            groups[-1] += [] if waiting[user] else [user]
    return groups[:-1]
