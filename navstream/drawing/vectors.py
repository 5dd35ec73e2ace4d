"""Arithmetic on points, directions and colours, for compiled code."""

import math

from navstream.kernels import subroutine

Vector = tuple[float, float, float]


@subroutine
def along(start: Vector, way: Vector, distance: float) -> Vector:
    return start[0] + distance * way[0], start[1] + distance * way[1], start[2] + distance * way[2]


@subroutine
def scaled(vector: Vector, factor: float) -> Vector:
    return factor * vector[0], factor * vector[1], factor * vector[2]


@subroutine
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def unit(vector: Vector) -> Vector:
    return scaled(vector, 1 / math.sqrt(dot(vector, vector)))


@subroutine
def reflected(way: Vector, normal: Vector) -> Vector:
    return along(way, normal, -2 * dot(way, normal))


@subroutine
def mixed(a: Vector, b: Vector, share: float) -> Vector:
    """`a` at a share of 0 or less, and `b` at 1 or more."""
    share = min(max(share, 0.0), 1.0)
    return along(scaled(a, 1 - share), b, share)
