"""Elements between variational states, from the exact elements of their basis functions.

Such a state is known only through rounded numbers: calE, its weights, and perhaps a centre, a power
and an aspect. The element is computed again with each of them moved by its rounding, and only the
digits that stay are given.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly

from symsturm import abc
from symsturm._balls.evaluate import to_ball
from symsturm._bases.choice import family_of
from symsturm._bases.family import Shape
from symsturm._compat import float_bits
from symsturm._elements.density import Density, Envelope, gradient_product, product
from symsturm._elements.integrands import DivergentElements, integrands
from symsturm._elements.rules.gamma import normaliser_ball, power_integral
from symsturm._elements.rules.rule import Rule
from symsturm._errors import InputError, LimitError, NoSolutionError
from symsturm._exact.delicate import substituted
from symsturm._precision import bits_for, precision, to_expr, to_fmpq, to_rational, with_more_bits
from symsturm._problem.domain import Domain
from symsturm._problem.symmetry import is_even
from symsturm._problem.terms import Factor
from symsturm._states.operators import Operator
from symsturm._variational.approximation import Approximation
from symsturm._variational.half_line import wall_of, without_wall

_GUARD_DIGITS = 5  # of an approximation's stored weights
_WORKING_BITS = 64
_Exact = Callable[[sp.Expr], sp.Expr]
_AxisMatrix = list[list[arb]]  # along one axis: a row for each shape of the bra


class _ExactForm(NamedTuple):
    """An approximation as a sum of products of shapes, in exact numbers."""

    weights: list[sp.Rational]
    shapes: list[tuple[Shape, ...]]  # of each function, along each axis
    lengths: list[fmpq]
    center: list[sp.Expr]
    ell: int

    @classmethod
    def of(cls, state: Approximation, exact: _Exact) -> "_ExactForm":
        H = without_wall(state.hamiltonian)
        sturmian_energy, *weights = state._guarded
        has_power = len(weights) > len(state.coefficients)
        family = family_of(state.basis, exact(weights.pop()) if has_power else state._own_power)
        index = state.level if state.shell is None else state.shell
        length = sp.sqrt(
            family.energy_scale(H, index) * H._problem.kinetic / exact(sturmian_energy)
        )
        aspect = state.aspect or [sp.S.One] * len(state._center_point)
        with precision(bits_for(state.digits) + _WORKING_BITS):
            lengths = [to_fmpq(to_rational(to_ball(length * exact(a)))) for a in aspect]
        used = {label: w for label, w in zip(state.coefficients, weights, strict=True) if w}
        return cls(
            list(map(sp.Rational, used.values())),
            [family._shapes(H, label) for label in used],
            lengths,
            list(map(exact, state._center_point)),
            int(H.ell),
        )


def approximate_element(bra: Approximation, operator: Operator, ket: Approximation) -> arb:
    """A ball whose radius is what the rounding of the two states leaves uncertain."""
    H = ket.hamiltonian
    if bra.hamiltonian.domain != H.domain:
        raise InputError("The two approximations must have the same domain.")
    if bra._center_point != ket._center_point:
        raise InputError(
            "The two approximations have different centres. Give both the same center, or take "
            "true states from eigenvalue()."
        )
    domain, digits = without_wall(H)._problem.domain, min(bra.digits, ket.digits)
    operator = _from_wall(operator, ket)

    def pair(moved: sp.Float | None = None) -> _BetweenForms:
        def exact(number: sp.Expr) -> sp.Expr:
            if not number.is_Float:
                return number
            return sp.Rational(number) * (1 + (_rounding(number) if number is moved else 0))

        left = _ExactForm.of(bra, exact)
        right = _ExactForm.of(ket, exact)._replace(center=left.center)
        return _BetweenForms(left, right, domain, operator)

    # The terms of a long polynomial cancel: mostly 2 bits for each degree, and at worst 6.
    degree = max(f._polynomial.degree() for s in pair().states for each in s.shapes for f in each)
    usual = bits_for(digits) + _WORKING_BITS + 2 * degree
    most = usual + 4 * degree + 2 * _WORKING_BITS

    def attempt() -> arb | None:
        value, sensitivity = pair().element()
        error = sensitivity / arb(10) ** (digits + _GUARD_DIGITS)
        if not (value.is_finite() and (value.rad() <= error or ctx.prec == most)):
            return None
        numbers = {id(n): n for state in (bra, ket) for n in _rounded_numbers(state)}
        error += sum(abs(pair(n).element()[0] - value) for n in numbers.values())
        return value + arb(0, error.upper())

    if (found := with_more_bits(attempt, (usual, most))) is None:
        raise LimitError("The integrals of the operator could not be resolved. They may diverge.")
    return found


def _rounded_numbers(state: Approximation) -> list[sp.Float]:
    """calE, and any centre, power and aspect that are not exact."""
    power = state._guarded[len(state.coefficients) + 1 :]
    numbers = state._guarded[0], *power, *state._center_point, *(state.aspect or ())
    return [number for number in numbers if number.is_Float]


def _rounding(number: sp.Float) -> sp.Rational:
    """A bound on the relative error with which a number was stored."""
    return sp.Rational(2, 2 ** float_bits(number))


def _from_wall(operator: Operator, ket: Approximation) -> Operator:
    """On a half-line, the operator on u = r^((d - 1)/2) R, in the distance from the wall."""
    problem = ket.hamiltonian._problem
    if problem.domain.is_natural:
        return operator
    (wall, side), x = wall_of(ket.hamiltonian), problem.domain.x
    f = operator.function - operator.derivative * problem.domain.measure_power / (2 * x)
    f -= operator.laplacian * problem.centrifugal_strength / x**2
    f = substituted(f, {x: wall.position + side * abc.r})
    return operator._replace(function=f, derivative=side * operator.derivative)


@dataclass(frozen=True)
class _BetweenForms:
    """An operator between two states. Both are written in the ket's variable xi."""

    bra: _ExactForm
    ket: _ExactForm
    domain: Domain
    operator: Operator

    @property
    def states(self) -> tuple[_ExactForm, _ExactForm]:
        return self.bra, self.ket

    def element(self) -> tuple[arb, arb]:
        """The element, and how much it can change if each weight is off by the largest's size."""
        axes = [
            _AxisIntegrals(self.bra, self.ket, k, axis) for k, axis in enumerate(self.domain.axes)
        ]
        terms = self._terms(axes)
        a, b = ([to_ball(w) for w in state.weights] for state in self.states)
        largest, value, sensitivity = max(abs(w).mid() for w in a + b), arb(0), arb(0)
        for i, left in enumerate(a):
            for j, right in enumerate(b):
                norms = math.prod(axis.norms(i, j) for axis in axes)
                parts = [
                    c * norms * math.prod(map(lambda axis, M: axis.entry(M, i, j), axes, along))
                    for c, along in terms
                ]
                value += left * right * sum(parts, arb(0))
                sensitivity += largest * (abs(left) + abs(right)) * sum(map(abs, parts), arb(0))
        return value, sensitivity.mid()

    def _terms(self, axes: list["_AxisIntegrals"]) -> list[tuple[arb, list[_AxisMatrix]]]:
        """The operator as a sum of constants times a matrix along each axis."""
        f, derivative, laplacian = self.operator[:3]
        coordinates = self.domain.coordinates
        f = substituted(f, {x: x + c for x, c in zip(coordinates, self.ket.center, strict=True)})
        try:
            found, _ = integrands(f, self.domain, axes[0].envelope())
        except DivergentElements as error:
            raise NoSolutionError(error.cause) from None
        terms = [(to_ball(c), list(map(_AxisIntegrals.of_rule, axes, rules))) for c, rules in found]
        if derivative != 0:
            terms.append((to_ball(derivative), [axes[0].derivative()]))
        if laplacian != 0:
            for one in axes:
                along = [axis.laplacian() if axis is one else axis.overlap() for axis in axes]
                terms.append((to_ball(laplacian), along))
        return terms


class _AxisIntegrals:
    """The integrals along one axis between the shapes of the bra and those of the ket."""

    def __init__(self, bra: _ExactForm, ket: _ExactForm, number: int, domain: Domain) -> None:
        self._domain, self._length, self._ell = domain, ket.lengths[number], ket.ell
        ratio = self._length / bra.lengths[number]
        left = [_stretched(shapes[number], ratio) for shapes in bra.shapes]
        right = [shapes[number] for shapes in ket.shapes]
        if left[0]._decay != right[0]._decay:
            raise InputError("The two approximations must be in the same basis. Give it as basis.")
        self._left, self._right = list(dict.fromkeys(left)), list(dict.fromkeys(right))
        self._rows = list(map(self._left.index, left))
        self._columns = list(map(self._right.index, right))
        self._norms = [[normaliser_ball(f, domain) for f in side] for side in (left, right)]

    def norms(self, i: int, j: int) -> arb:
        return self._norms[0][i] * self._norms[1][j]

    def entry(self, matrix: _AxisMatrix, i: int, j: int) -> arb:
        return matrix[self._rows[i]][self._columns[j]]

    def envelope(self) -> Envelope:
        sides = self._left, self._right
        power = sum(to_expr(min(f._lowest_power for f in side)) for side in sides)
        rate = sum(to_expr(min(f._rate for f in side)) for side in sides)
        decay, are_whole = self._left[0]._decay, all(side[0]._power.q == 1 for side in sides)
        rate /= to_expr(self._length) ** decay
        return Envelope(power + self._domain.measure_power, rate, decay, self._domain, are_whole)

    def of_rule(self, rule: Rule) -> _AxisMatrix:
        shapes = list(dict.fromkeys(self._left + self._right))
        values = rule.balls(shapes)(arb(self._length)).values
        parity = self._parity_of(rule.expr)

        def entry(f: Shape, g: Shape) -> arb:
            is_odd = parity is not None and (f._parity != g._parity) != parity
            value = values[shapes.index(f), shapes.index(g)]
            return arb(0) if is_odd and value.is_finite() else value

        return [[entry(f, g) for g in self._right] for f in self._left]

    def _parity_of(self, f: sp.Expr) -> int | None:
        """0 if a function on the line is seen to be even, and 1 if it is seen to be odd."""
        x = self._domain.x
        if self._domain.is_radial or f.has(sp.DiracDelta):
            return None
        return 0 if is_even(f, x) else 1 if is_even(x * f, x) else None

    def overlap(self) -> _AxisMatrix:
        return self._matrix(lambda f, g: product(f, g, self._domain), 1)

    def laplacian(self) -> _AxisMatrix:
        def density(f: Shape, g: Shape) -> Density:
            return gradient_product(f, g, self._domain, self._ell)

        return self._matrix(density, -1 / self._length**2)

    def derivative(self) -> _AxisMatrix:
        def density(f: Shape, g: Shape) -> Density:
            plain, Q = product(f, g, self._domain), f._polynomial * g._dilated  # with xi g'
            if self._domain.is_radial:
                return replace(plain, coefficients=Q.coeffs(), power=plain.power - 1)
            return replace(plain, coefficients=Q.right_shift(1).coeffs())

        return self._matrix(density, 1 / self._length)

    def _matrix(
        self, density: Callable[[Shape, Shape], Density], factor: fmpq | int
    ) -> _AxisMatrix:
        def integral(f: Shape, g: Shape) -> arb:
            found = density(f, g)
            if found.lowest_power <= -1:
                raise NoSolutionError("The matrix elements of the derivative diverge at r = 0.")
            return power_integral(found, Factor())() * factor

        return [[integral(f, g) for g in self._right] for f in self._left]


def _stretched(f: Shape, ratio: fmpq) -> Shape:
    """A multiple of f(ratio xi)."""
    if ratio == 1:
        return f
    polynomial = f._polynomial(fmpq_poly([0, ratio]))
    return Shape(
        polynomial.coeffs(), rate=f._rate * ratio**f._decay, decay=f._decay, power=f._power
    )
