"""The gradient and the Hessian of a function of balls, from central differences."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import mpmath
from flint import arb

from symsturm._precision import precision, to_mpf

#: From exact numbers to a ball, at the precision in force. Outside its domain it is not finite.
Objective = Callable[[Sequence[arb]], arb]
Gradient = Callable[[Sequence[arb]], Sequence[arb]]
Vector: TypeAlias = mpmath.matrix

_MOST_RETRIES = 4  # with more bits, each of which at most doubles them
_RESOLVED_BITS = 8  # a curvature counts if it is this many bits above its error


class Direction(NamedTuple):
    """An eigenvector of the Hessian, with the two derivatives along it."""

    vector: Vector
    slope: mpmath.mpf
    curvature: mpmath.mpf


class QuadraticModel(NamedTuple):
    """A function to second order about one point."""

    value: arb
    directions: list[Direction]  # by rising curvature
    size: mpmath.mpf  # of the largest derivative
    least_curvature: mpmath.mpf  # any that is smaller cannot be told from 0


class Sampler:
    """Evaluates a function, and remembers how many bits it loses to rounding."""

    def __init__(self, function: Objective, gradient: Gradient | None) -> None:
        self._function, self._gradient = function, gradient
        self._lost_bits = 24
        self._bits = 96

    def value(self, x: Vector) -> arb:
        """The function, at the precision of the latest model."""
        with precision(self._bits):
            return self._function([arb(entry) for entry in x])

    def model(self, x: Vector, k: int) -> QuadraticModel | None:
        """The model from differences over 2^-k, or None if the function has no sharp values.

        For the size of its derivatives, slopes are right to about 2^-2k and curvatures to 2^-k.
        """
        h = mpmath.ldexp(1, -k)
        differences = self._from_gradients if self._gradient else self._from_values
        for retries_left in reversed(range(_MOST_RETRIES + 1)):
            bits = 3 * k + self._lost_bits
            self._bits = bits + -bits % 32  # so that a function's own caches are hit
            value = self.value(x)
            if not value.is_finite():
                self._lost_bits += self._bits
                if retries_left < _MOST_RETRIES - 1:  # It is no matter of precision.
                    self._lost_bits = 24
                    return None
                continue
            with precision(self._bits + 32):
                slopes, hessian = differences(x, value, h)
            entries = [*slopes, *itertools.chain(*hessian)]
            if not all(entry.is_finite() for entry in entries):
                return None
            size = max(abs(to_mpf(entry)) for entry in entries)
            noise = max(to_mpf(entry.rad()) for entry in entries)
            if noise <= size * h:
                return _diagonalised(value, slopes, hessian, size, size * h)
            is_seen = size > 4 * noise
            if not is_seen and noise < abs(to_mpf(value)) * h**4:  # The function is constant.
                return _diagonalised(value, slopes, hessian, noise, noise)
            missing = mpmath.mag(noise / (size * h)) + 8 if is_seen else self._bits
            self._lost_bits = self._bits - 3 * k + missing
        self._lost_bits = 24
        return None

    def _from_values(
        self, x: Vector, value: arb, h: mpmath.mpf
    ) -> tuple[list[arb], list[list[arb]]]:
        n, steps = len(x), _steps(len(x), h)
        ahead = [self.value(x + step) for step in steps]
        behind = [self.value(x - step) for step in steps]
        slopes = [(a - b) / arb(2 * h) for a, b in zip(ahead, behind, strict=True)]
        hessian = [[arb(0)] * n for _ in range(n)]
        for i in range(n):
            hessian[i][i] = (ahead[i] + behind[i] - 2 * value) / arb(h * h)
            for j in range(i):  # One corner gives the k bits that are asked of a curvature.
                corner = self.value(x + steps[i] + steps[j])
                hessian[i][j] = hessian[j][i] = (corner - ahead[i] - ahead[j] + value) / arb(h * h)
        return slopes, hessian

    def _from_gradients(
        self, x: Vector, value: arb, h: mpmath.mpf
    ) -> tuple[list[arb], list[list[arb]]]:
        def gradient_at(point: Vector) -> list[arb]:
            assert self._gradient
            with precision(self._bits):
                return list(self._gradient([arb(entry) for entry in point]))

        n, slopes = len(x), gradient_at(x)
        ahead = [gradient_at(x + step) for step in _steps(n, h)]
        changes = [[a - b for a, b in zip(row, slopes, strict=True)] for row in ahead]
        hessian = [
            [(changes[i][j] + changes[j][i]) / arb(2 * h) for j in range(n)] for i in range(n)
        ]
        return slopes, hessian


def _steps(n: int, h: mpmath.mpf) -> list[Vector]:
    return [h * mpmath.eye(n)[:, i] for i in range(n)]


def _diagonalised(
    value: arb, slopes: list[arb], hessian: list[list[arb]], size: mpmath.mpf, error: mpmath.mpf
) -> QuadraticModel:
    curvatures, vectors = mpmath.eigsy(mpmath.matrix([list(map(to_mpf, row)) for row in hessian]))
    gradient = list(map(to_mpf, slopes))
    directions = [
        Direction(vectors[:, i], mpmath.fdot(vectors[:, i], gradient), curvatures[i])
        for i in range(len(slopes))
    ]
    return QuadraticModel(value, directions, size, mpmath.ldexp(error, _RESOLVED_BITS))
