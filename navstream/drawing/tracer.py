"""Follow rays through the scene, with the sun's shadows and with reflections."""

import math

import numpy as np
from numpy.typing import NDArray

from navstream.drawing.surfaces import distance_colour, floor_colour, stone_colour, striped
from navstream.drawing.vectors import Vector, along, dot, mixed, reflected, scaled, unit
from navstream.drawing.world import BALLS, OPEN_RADIUS, RINGS, SUN, TERRACE_RADIUS
from navstream.kernels import kernel, subroutine

NOTHING, FLOOR, STONE = -3, -2, -1  # what a ray can hit; a ball is known by its number
REFLECTIONS = 2
_NEAREST = 1e-4  # so that a ray does not hit the surface that it leaves
_SUNLIGHT, _SKYLIGHT, _FLOOR_LIGHT = (1.1, 0.98, 0.8), (0.28, 0.34, 0.48), (0.3, 0.25, 0.2)


@subroutine
def _crossings(a: float, b: float, c: float) -> tuple[float, float]:
    """Where a t² + 2 b t + c is below 0."""
    square = b * b - a * c
    if square <= 0:
        return math.inf, math.inf
    return (-b - math.sqrt(square)) / a, (-b + math.sqrt(square)) / a


@subroutine
def _is_in_the_open(point: Vector) -> bool:
    return point[0] * point[0] + point[2] * point[2] < OPEN_RADIUS**2


@subroutine
def _hit(start: Vector, way: Vector) -> tuple[int, float, Vector]:
    """The first thing on a ray, its distance, and its normal there."""
    thing, nearest, normal = NOTHING, math.inf, (0.0, 1.0, 0.0)
    if way[1] < 0:
        x, _, z = along(start, way, -start[1] / way[1])
        if x * x + z * z < TERRACE_RADIUS**2:
            thing, nearest = FLOOR, -start[1] / way[1]
    for ball in range(len(BALLS)):
        radius = BALLS[ball, 2]
        apart = start[0] - BALLS[ball, 0], start[1] - radius, start[2] - BALLS[ball, 1]
        distance, _ = _crossings(1.0, dot(apart, way), dot(apart, apart) - radius * radius)
        if _NEAREST < distance < nearest:
            thing, nearest, normal = ball, distance, scaled(along(apart, way, distance), 1 / radius)
    if nearest < math.inf and _is_in_the_open(start) and _is_in_the_open(along(start, way, nearest)):
        return thing, nearest, normal
    level = way[0], 0.0, way[2]
    for ring in range(len(RINGS)):
        apart = start[0] - RINGS[ring, 0], 0.0, start[2] - RINGS[ring, 1]
        a, b, c = dot(level, level), dot(apart, level), dot(apart, apart)
        enters, leaves = _crossings(a, b, c - RINGS[ring, 3] ** 2)
        if enters >= nearest or leaves < _NEAREST:
            continue
        hole = _crossings(a, b, c - RINGS[ring, 2] ** 2)
        for distance, facing in (enters, 1.0), (hole[1], -1.0):  # its outer wall, and its inner one
            if (
                _NEAREST < distance < nearest
                and RINGS[ring, 4] < start[1] + distance * way[1] < RINGS[ring, 5]
            ):
                thing, nearest, normal = STONE, distance, scaled(unit(along(apart, level, distance)), facing)
        distance = (RINGS[ring, 4 if way[1] > 0 else 5] - start[1]) / way[1]
        if max(enters, _NEAREST) < distance < min(leaves, nearest) and not hole[0] < distance < hole[1]:
            thing, nearest, normal = STONE, distance, (0.0, -math.copysign(1.0, way[1]), 0.0)
    return thing, nearest, normal


@subroutine
def _lit(colour: Vector, point: Vector, normal: Vector) -> Vector:
    light = mixed(_FLOOR_LIGHT, _SKYLIGHT, 0.5 + 0.5 * normal[1])
    for ball in range(len(BALLS)):  # each hides some of the sky
        towards = BALLS[ball, 0] - point[0], BALLS[ball, 2] - point[1], BALLS[ball, 1] - point[2]
        square = dot(towards, towards)
        light = scaled(
            light, 1 - max(dot(towards, normal), 0.0) * BALLS[ball, 2] ** 2 / (square * math.sqrt(square))
        )
    if dot(normal, SUN) > 0 and _hit(point, SUN)[0] == NOTHING:
        light = along(light, _SUNLIGHT, dot(normal, SUN))
    return colour[0] * light[0], colour[1] * light[1], colour[2] * light[2]


@subroutine
def _colour(start: Vector, way: Vector) -> Vector:
    total, tint = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)  # `tint` is the share of the rest that gets through
    for _ in range(REFLECTIONS + 1):
        thing, distance, normal = _hit(start, way)
        start = along(start, way, distance)
        gloss = 0.05 + 0.55 * (1 + dot(way, normal)) ** 5
        mirrored = gloss, gloss, gloss
        if thing == NOTHING:
            own, mirrored = distance_colour(way), (0.0, 0.0, 0.0)
        elif thing == STONE:
            own, mirrored = _lit(stone_colour(start), start, normal), (0.0, 0.0, 0.0)
        elif thing == FLOOR:
            own = _lit(scaled(floor_colour(start[0], start[2]), 1 - gloss), start, normal)
        else:
            paint, stripes = (BALLS[thing, 3], BALLS[thing, 4], BALLS[thing, 5]), BALLS[thing, 6]
            if stripes:
                own = _lit(striped(paint, stripes, normal), start, normal)
            else:
                own, mirrored = scaled(paint, 0.02), paint
        total = along(total, (own[0] * tint[0], own[1] * tint[1], own[2] * tint[2]), 1.0)
        tint = mirrored[0] * tint[0], mirrored[1] * tint[1], mirrored[2] * tint[2]
        if tint[0] < 0.01:
            break
        way = reflected(way, normal)
    return total


@kernel
def trace(eye: Vector, rays: NDArray[np.float64], colours: NDArray[np.float32]) -> None:
    """Fill `colours` with the linear light along each of the `rays`. Both are (rays, 3)."""
    for n in range(len(rays)):
        colours[n, 0], colours[n, 1], colours[n, 2] = _colour(eye, unit((rays[n, 0], rays[n, 1], rays[n, 2])))
