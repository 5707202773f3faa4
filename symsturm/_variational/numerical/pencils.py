"""The matrices of the symmetry blocks as balls, at u = log(1/L^2), with their derivative in u."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_mat, ctx, fmpq

from symsturm._balls.eigen import Pencil
from symsturm._balls.evaluate import BallFunction, ball_function, to_ball
from symsturm._bases.family import Shape
from symsturm._elements.density import gradient_product, product
from symsturm._elements.matrices import Basis
from symsturm._elements.rules.gamma import normaliser_ball, power_integral
from symsturm._elements.rules.rule import IntegralsAt, Rule, symmetric_matrix
from symsturm._precision import to_fmpq
from symsturm._problem.terms import Factor
from symsturm._variational.symmetry_blocks import SymmetryBlock


class Matrices:
    """The matrices of several blocks. The last few are kept, since all branches share them."""

    def __init__(self, basis: Basis, blocks: Sequence[SymmetryBlock]) -> None:
        self.basis, self.largest = basis, max(map(len, blocks))
        self._blocks = [_BlockMatrices(basis, block) for block in blocks]
        self.at = functools.lru_cache(maxsize=4)(self._at)

    def _at(self, u: fmpq | sp.Expr, bits: int) -> tuple[arb, list[Pencil], list[arb_mat]]:
        """u as a ball, and each block's pencil and kinetic matrix, at the precision in force."""
        ball = arb(u) if isinstance(u, fmpq) else to_ball(u)
        pencils, kinetics = zip(*(block.at(ball) for block in self._blocks), strict=True)
        return ball, list(pencils), list(kinetics)


class _AtUnitLength(NamedTuple):
    """The part of a block's matrices that needs no new integral when L changes."""

    Z: arb_mat  # from the block's normalised functions to the bare states
    T: arb_mat
    inverse: arb_mat  # of T
    kinetic: arb_mat
    by_degree: dict[fmpq, arb_mat]  # the part of H that scales as L^degree


class _BlockMatrices:
    """The matrices of one block.

    A power of the coordinates scales with L, so its matrix is built once for each precision. Any
    other term is integrated by its rule at each L.
    """

    def __init__(self, basis: Basis, block: SymmetryBlock) -> None:
        self.basis, self.block = basis, block
        self.positions = sorted({i for combination in block for i, _ in combination})
        self.states = [basis.states[i].shapes for i in self.positions]
        self.shapes, self.places = distinct_shapes(self.states)

        self.powers: list[tuple[BallFunction, list[Factor]]] = []
        self.others: list[tuple[BallFunction, tuple[Rule, ...]]] = []
        for coefficient, rules in basis.integrands:
            factors = [rule.factor for rule in rules]
            if all(factor.is_power and factor.power.is_Rational for factor in factors):
                self.powers.append((ball_function(coefficient), factors))
            else:
                self.others.append((ball_function(coefficient), rules))

        self._power_integrals = functools.cache(self._new_power_integrals)
        self._integrals = functools.cache(self._new_integrals)
        self._at_unit_length = functools.cache(self._new_unit_matrices)
        self._aspect = list(map(ball_function, basis.aspect))
        self._kinetic_strength = ball_function(basis.problem.kinetic)

    def at(self, u: arb) -> tuple[Pencil, arb_mat]:
        """The pencil, and the kinetic part of its H."""
        Z, T, inverse, kinetic, by_degree = self._at_unit_length(ctx.prec)
        L, n = (-u / 2).exp(), len(self.block)
        H, dilation = arb_mat(n, n), arb_mat(n, n)  # the second is L dH/dL
        for degree, matrix in by_degree.items():
            scaled = matrix * L**degree
            H += scaled
            dilation += scaled * arb(degree)
        if self.others:
            W, W_dilation = self._other_terms(L)
            H += Z.transpose() * W * Z
            dilation += Z.transpose() * W_dilation * Z
        return Pencil(H, dilation / -2, T, inverse), kinetic / (L * L)

    def _other_terms(self, L: arb) -> tuple[arb_mat, arb_mat]:
        """The matrix between bare states of the terms that are no powers, and L d/dL of it."""
        integrals = functools.cache(
            lambda axis, rule: self._integrals(axis, rule)(L * self._aspect[axis]())
        )
        size = len(self.states)
        W, dilation = arb_mat(size, size), arb_mat(size, size)
        for coefficient, rules in self.others:
            along = [integrals(axis, rule) for axis, rule in enumerate(rules)]
            values = [each.values for each in along]
            W += self._product(values) * coefficient()
            for axis, each in enumerate(along):  # the product rule
                varied = [*values[:axis], each.dilations, *values[axis + 1 :]]
                dilation += self._product(varied) * coefficient()
        return W, dilation

    def _new_integrals(self, axis: int, rule: Rule) -> IntegralsAt:
        return rule.balls(self.shapes[axis])

    def _new_power_integrals(
        self, axis: int, factor: Factor | None
    ) -> list[list[Callable[[], arb]]]:
        """The lower triangle along one axis, of a power, or for None of minus the Laplacian."""
        shapes, domain = self.shapes[axis], self.basis.axes[axis]

        def integral(f: Shape, g: Shape) -> Callable[[], arb]:
            if factor is None:
                density = gradient_product(f, g, domain, int(self.basis.problem.ell))
                return power_integral(density, Factor())
            return power_integral(product(f, g, domain), factor)

        return [[integral(f, g) for g in shapes[: i + 1]] for i, f in enumerate(shapes)]

    def _product(self, along: Sequence[arb_mat]) -> arb_mat:
        return between_states(along, self.places)

    def _normalising_map(self) -> arb_mat:
        norms = [
            [normaliser_ball(f, domain) for f in shapes]
            for shapes, domain in zip(self.shapes, self.basis.axes, strict=True)
        ]
        Z = arb_mat(len(self.states), len(self.block))
        for column, combination in enumerate(self.block):
            for position, weight in combination:
                row = self.positions.index(position)
                factors = (norms[axis][place] for axis, place in enumerate(self.places[row]))
                Z[row, column] = weight * math.prod(factors)
        return Z

    def _new_unit_matrices(self, bits: int) -> _AtUnitLength:
        """``bits`` is the precision in force, as a key for the cache."""
        Z, n, axes = self._normalising_map(), len(self.block), range(len(self.shapes))

        @functools.cache
        def along(axis: int, factor: Factor | None) -> arb_mat:
            integrals = self._power_integrals(axis, factor)
            in_xi = symmetric_matrix(len(integrals), lambda i, j: integrals[i][j]())
            return in_xi * self._aspect[axis]() ** (-2 if factor is None else to_fmpq(factor.power))

        def matrix(factors: Sequence[Factor | None]) -> arb_mat:
            return Z.transpose() * self._product(list(map(along, axes, factors))) * Z

        T = matrix([Factor() for _ in axes])
        laplacians = (matrix([None if a == b else Factor() for b in axes]) for a in axes)
        kinetic = sum(laplacians, arb_mat(n, n)) * self._kinetic_strength()
        by_degree = {fmpq(-2): kinetic}
        for coefficient, factors in self.powers:
            degree = to_fmpq(sum(factor.power for factor in factors))
            so_far = by_degree.get(degree, arb_mat(n, n))
            by_degree[degree] = so_far + matrix(factors) * coefficient()
        inverse = T.solve(arb_mat(n, n, 1), nonstop=True)
        return _AtUnitLength(Z, T, inverse, kinetic, by_degree)


def distinct_shapes(
    states: Sequence[Sequence[Shape]],
) -> tuple[list[list[Shape]], list[list[int]]]:
    """The distinct shapes along each axis, and which of them each state has."""
    shapes = [list(dict.fromkeys(along)) for along in zip(*states, strict=True)]
    places = [[along.index(f) for along, f in zip(shapes, state, strict=True)] for state in states]
    return shapes, places


def between_states(along: Sequence[arb_mat], places: Sequence[Sequence[int]]) -> arb_mat:
    """The matrix between states, from the one between shapes along each axis.

    ``places`` says which shape each state has along each axis.
    """
    if len(along) == 1 and along[0].nrows() == len(places):
        return along[0]
    tables = [matrix.tolist() for matrix in along]

    def entry(i: int, j: int) -> arb:
        pairs = zip(tables, places[i], places[j], strict=True)
        return math.prod(table[a][b] for table, a, b in pairs)

    return symmetric_matrix(len(places), entry)
