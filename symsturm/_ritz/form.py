"""The matrices of the Hamiltonian and of the overlap between the trial functions.

With several coordinates each function is a sum of products, and each integral a product of one for
every axis. One coordinate is the same with a single axis, and a single product in each function.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_mat

from symsturm._balls.evaluate import ball_function
from symsturm._errors import InputError
from symsturm._problem.problem import Problem
from symsturm._ritz.axis import FIRST_WEIGHT, GRADIENT, OVERLAP, Axis, AxisIntegrals, Entries
from symsturm._ritz.pieces import Point
from symsturm._ritz.products import products, separated


class FormMatrices(NamedTuple):
    """The kinetic energy, the potential energy and the overlap, as tables or as matrices."""

    kinetic: Any
    potential: Any
    overlap: Any


class QuadraticForm:
    """The quadratic form of a problem on some functions, at any values of ``symbols``."""

    def __init__(
        self, problem: Problem, functions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]
    ) -> None:
        self.problem, self.functions, self.symbols = problem, tuple(functions), tuple(symbols)
        domain = problem.domain
        if domain.is_cartesian and problem.V.has(sp.DiracDelta):
            raise InputError("ritz takes delta functions in one coordinate only.")
        # Each product, as the function that it belongs to, its coefficient and its factors.
        parts = [
            (i, coefficient, factors)
            for i, f in enumerate(functions)
            for coefficient, factors in self._split(f, "The trial")
        ]
        terms = self._split(problem.V_without_deltas, "The potential")
        self._owners = [i for i, _, _ in parts]
        self._constants = [[problem.kinetic], [c for _, c, _ in parts], [c for c, _ in terms]]
        self._compiled = [[ball_function(c, *symbols) for c in row] for row in self._constants]
        names = [f"The trial function {functions[i]}".replace("**", "^") for i in self._owners]
        self.axes = [
            Axis(
                replace(problem, domain=axis),
                [factors[k] for _, _, factors in parts],
                [factors[k] for _, factors in terms],
                symbols,
                names,
            )
            for k, axis in enumerate(domain.axes)
        ]

    def _split(self, f: sp.Expr, what: str) -> list[tuple[sp.Expr, list[sp.Expr]]]:
        coordinates = self.problem.domain.coordinates
        if len(coordinates) == 1:
            return [(sp.S.One, [f])]
        parts = products(f, *coordinates).items()
        return [(c, separated(shape, coordinates, what)) for shape, c in parts]

    def integrals(self, at: Point) -> tuple[AxisIntegrals, ...]:
        """The integrals along each axis, for the order in which the cuts lie at a point."""
        return tuple(axis.integrals(at) for axis in self.axes)

    def has_formulas(self, at: Point) -> bool:
        """Whether the numbers at a point come from formulas, and not from quadrature."""
        return all(each.has_formulas for each in self.integrals(at))

    def balls(self, at: Point, by_quadrature: bool = False) -> FormMatrices:
        """The matrices at a point. It raises ``Inadmissible`` if a function is not allowed."""
        along = [each.balls(at, by_quadrature) for each in self.integrals(at)]
        constants = [[c(*at) for c in row] for row in self._compiled]
        return FormMatrices(*map(arb_mat, self._assembled(along, constants, arb(0))))

    def formulas(self, along: Sequence[list[Entries]]) -> FormMatrices:
        """The matrices from the exact integrals along each axis."""
        tables = self._assembled(along, self._constants, sp.S.Zero)
        return FormMatrices(*map(sp.ImmutableMatrix, tables))

    def _assembled(
        self, along: Sequence[list[Entries]], constants: Entries, zero: Any
    ) -> FormMatrices:
        (kinetic,), coefficients, couplings = constants
        size = len(self.functions)
        T, V, S = ([[zero] * size for _ in range(size)] for _ in range(3))
        for (a, i), (b, j) in itertools.product(enumerate(self._owners), repeat=2):
            scale = coefficients[a] * coefficients[b]
            overlaps = [tables[OVERLAP][a][b] for tables in along]
            S[i][j] += scale * math.prod(overlaps)
            for k, tables in enumerate(along):
                across = math.prod(overlaps[:k] + overlaps[k + 1 :])
                T[i][j] += scale * kinetic * tables[GRADIENT][a][b] * across
            for k, coupling in enumerate(couplings, FIRST_WEIGHT):
                V[i][j] += scale * coupling * math.prod(tables[k][a][b] for tables in along)
        return FormMatrices(T, V, S)
