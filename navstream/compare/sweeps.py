"""Sort points into the curves of each scene, and give the BD-rates between those."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from navstream.compare.bd_rate import Point, bd_rate
from navstream.compare.measures import Measure
from navstream.compare.points import RatePoint, Role, plain_name

NEAREST_BASELINE_DB = 0.2  # two stores of nearly one quality would put a kink into a baseline's curve


@dataclass(frozen=True)
class Curve:
    method: str
    encoder: str
    role: Role
    points: tuple[RatePoint, ...]

    @property
    def label(self) -> str:
        return label_of(self.method, self.encoder)

    @property
    def estimated(self) -> bool:
        return any(point.estimated for point in self.points)

    def figures(self, measure: Measure) -> list[Point]:
        """The rate and the quality of each point that has both."""
        pairs = ((getattr(p, measure.rate_field), getattr(p, measure.metric)) for p in self.points)
        return [pair for pair in pairs if None not in pair]


@dataclass(frozen=True)
class BdRate:
    scene: str
    method: str
    encoder: str
    anchor: str
    anchor_encoder: str
    metric: str
    percent: float  # of the anchor's rate; negative where the method takes fewer bits
    lowest: float  # the range of the metric that both cover
    highest: float
    estimated: bool
    rate: str = "visit"


@dataclass(frozen=True)
class Sweep:
    """Curves of one scene, in which the measure means the same."""

    scene: str
    curves: tuple[Curve, ...]
    measure: Measure

    def bd_rates(self) -> Iterator[BdRate]:
        for anchor, test in self._pairs():
            for metric, name in self.measure.metrics.items():
                measure = self.measure._replace(metric=metric)
                if found := bd_rate(anchor.figures(measure), test.figures(measure)):
                    yield BdRate(
                        scene=self.scene,
                        method=test.method,
                        encoder=test.encoder,
                        anchor=anchor.method,
                        anchor_encoder=anchor.encoder,
                        metric=name,
                        percent=round(found[0], 3),
                        lowest=round(found[1], 3),
                        highest=round(found[2], 3),
                        estimated=anchor.estimated or test.estimated,
                        rate=measure.rate,
                    )

    def _pairs(self) -> Iterator[tuple[Curve, Curve]]:
        """Each of ours against its encoder's baselines, other people's curves, and ours before it."""
        ours, foreign = ([c for c in self.curves if c.role is role] for role in (Role.OURS, Role.FOREIGN))
        for test in ours:
            yield from (
                (c, test) for c in self.curves if c.role is Role.BASELINE and c.encoder == test.encoder
            )
            yield from ((anchor, test) for anchor in foreign)
        yield from combinations(ours or foreign, 2)


def label_of(method: str, encoder: str) -> str:
    return f"{method} ({encoder})" if encoder else method


def find_sweeps(points: Sequence[RatePoint], measure: Measure) -> list[Sweep]:
    """A scene with nothing but one store and its baselines is left out.

    A point that does not say what it was measured on joins those of the same scene's name.
    """
    scenes: dict[str, list[RatePoint]] = defaultdict(list)
    identified = [(p.source_id if measure.depends_on_the_source_alone else p.scene_id, p) for p in points]
    for identity, point in identified:
        if identity:
            scenes[identity].append(point)
    for point in (point for identity, point in identified if not identity):
        name = plain_name(point.scene)
        is_only_scene = not name and len({plain_name(some[0].scene) for some in scenes.values()}) == 1
        alike = [some for some in scenes.values() if is_only_scene or plain_name(some[0].scene) == name]
        for some in alike or [scenes[f"named {name}"]]:
            some.append(point)
    return [
        Sweep(some[0].scene, tuple(_curves(some)), measure)
        for some in scenes.values()
        if sum(point.role is not Role.BASELINE for point in some) > 1
    ]


def _curves(points: Sequence[RatePoint]) -> Iterator[Curve]:
    origins = defaultdict(set)
    for point in points:
        origins[point.method, point.encoder].add(point.origin)
    curves: dict[tuple[str, str, Role], list[RatePoint]] = defaultdict(list)
    for point in sorted(points, key=lambda point: point.role.value):
        # One method in two folders was made with other settings, so each is a curve.
        is_ambiguous = point.role is not Role.BASELINE and len(origins[point.method, point.encoder]) > 1
        curve = curves[
            point.method + (f" in {point.origin}" if is_ambiguous else ""), point.encoder, point.role
        ]
        if point.role is not Role.BASELINE or not any(_are_near(point, other) for other in curve):
            curve.append(point)
    for key, some in curves.items():
        yield Curve(
            *key, tuple(sorted(some, key=lambda point: point.psnr or point.bpp or point.stored_bits or 0))
        )


def _are_near(one: RatePoint, other: RatePoint) -> bool:
    return abs((one.psnr or 0) - (other.psnr or 0)) <= NEAREST_BASELINE_DB
