"""The integrals along one coordinate: of f g, of grad f . grad g, and of f g times each weight.

The kinetic energy is taken with first derivatives, so a kink needs no special care.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_mat

from symsturm._balls.evaluate import ball_function
from symsturm._errors import InputError
from symsturm._exact.limits import lower_limit
from symsturm._exact.signs import sign_of
from symsturm._problem.landmarks import closed_form_landmarks
from symsturm._problem.problem import Problem
from symsturm._problem.symmetry import centroid, polynomial_parts
from symsturm._ritz.admissible import Inadmissible, PointConditions
from symsturm._ritz.integrals import ExactIntegral, integral, weighted_sum
from symsturm._ritz.pieces import Cutter, Point, TrialPiece, TrialPieces, position_function
from symsturm._ritz.quadrature import DivergentMatrix, Position, Sample, SmoothRange, gram_matrices

OVERLAP, GRADIENT, FIRST_WEIGHT = range(3)  # the places in a list of matrices
Entries = list[list[Any]]  # a matrix of balls or of formulas
Integrator = Callable[[sp.Expr, sp.Symbol, sp.Expr, sp.Expr], ExactIntegral | None]
_MOST_LANDMARKS = 8  # each costs a quadrature of its own
# By the place in a sample: the overlap, the slopes and the barrier. The weights come after them.
_DIVERGENCES = {
    0: "is not normalisable",
    1: "has infinite kinetic energy",
    2: "has infinite kinetic energy",
}


class ExactMatrices(NamedTuple):
    """The matrices as formulas, which are true where every one of ``margins`` is positive."""

    tables: list[Entries]
    margins: frozenset[sp.Expr]


class Axis:
    """Functions and weights of one coordinate. Any deltas of the problem join the first weight."""

    def __init__(
        self,
        problem: Problem,
        functions: Sequence[sp.Expr],
        weights: Sequence[sp.Expr],
        symbols: Sequence[sp.Symbol],
        names: Sequence[str],
    ) -> None:
        self.problem, self.symbols, self.names = problem, tuple(symbols), names
        at_deltas = [delta.position for delta in problem.deltas]
        self.cutter = Cutter(problem.domain, functions, weights, symbols, at_deltas)
        self._integrals: dict[TrialPieces, AxisIntegrals] = {}

    def integrals(self, at: Point) -> "AxisIntegrals":
        """The integrals for the order in which the cuts lie at a point."""
        layout = self.cutter.layout(at)
        if layout not in self._integrals:
            self._integrals[layout] = AxisIntegrals(self, layout, at)
        return self._integrals[layout]


class AxisIntegrals:
    """The matrices of one layout, as formulas or in balls."""

    def __init__(self, axis: Axis, layout: TrialPieces, at: Point) -> None:
        self.problem, self.symbols, self.names = axis.problem, axis.symbols, axis.names
        self.layout, self.size = layout, len(axis.names)
        self.conditions = PointConditions(self.problem, layout, self.symbols, self.names)
        domain, ell = self.problem.domain, self.problem.ell
        self.x, self.measure = domain.x, domain.x**domain.measure_power
        self.barrier = ell * (ell + domain.dimension - 2) / self.x**2 if domain.is_radial else 0
        self._deltas = [(self._piece_at(d.position, at), d) for d in self.problem.deltas]

    def _piece_at(self, position: sp.Expr, at: Point) -> TrialPiece | None:
        value = ball_function(position, *self.symbols)(*at)
        pieces = zip(self.layout.pieces, self.conditions.ends, strict=True)
        holding = (p for p, (a, b) in pieces if not (value < a(*at) or value > b(*at)))
        return next(holding, None)

    def balls(self, at: Point, by_quadrature: bool = False) -> list[Entries]:
        """The matrices at a point. It raises ``Inadmissible`` if a function is not allowed."""
        self.conditions.require(at)
        if not by_quadrature and (compiled := self._compiled_formulas):
            margins, entries = compiled
            if all(margin(*at) > 0 for margin in margins):
                tables = [[[f(*at) for f in row] for row in table] for table in entries]
                # A formula may be 0/0 at a point, such as a rate of 0, where the integral is not.
                if all(v.is_finite() for table in tables for row in table for v in row):
                    return tables
        return self._by_quadrature(at)

    def exact(self, integrate: Integrator) -> ExactMatrices | None:
        """The matrices as formulas, if ``integrate`` gives every integral."""
        count = FIRST_WEIGHT + len(self.layout.pieces[0].weights)
        tables = [[[sp.S.Zero] * self.size for _ in range(self.size)] for _ in range(count)]
        margins: set[sp.Expr] = set()
        for matrix, table in enumerate(tables):
            for i, j in itertools.combinations_with_replacement(range(self.size), 2):
                if (entry := self._exact_entry(matrix, i, j, integrate)) is None:
                    return None
                table[i][j] = table[j][i] = entry.value + self._at_points(matrix, i, j)
                margins |= entry.margins
        return ExactMatrices(tables, frozenset(margins))

    def _exact_entry(
        self, matrix: int, i: int, j: int, integrate: Integrator
    ) -> ExactIntegral | None:
        """Neighbouring pieces that have the same integrand are integrated as one."""
        parts = []
        runs = itertools.groupby(self.layout.pieces, lambda p: self._integrand(p, matrix, i, j))
        for integrand, run in runs:
            pieces = list(run)
            if (part := integrate(integrand, self.x, pieces[0].left, pieces[-1].right)) is None:
                return None
            parts.append((sp.S.One, part))
        return weighted_sum(parts)

    def _integrand(self, piece: TrialPiece, matrix: int, i: int, j: int) -> sp.Expr:
        f, g = piece.functions[i], piece.functions[j]
        if matrix == GRADIENT:
            return self.measure * (f.diff(self.x) * g.diff(self.x) + self.barrier * f * g)
        weight = 1 if matrix == OVERLAP else piece.weights[matrix - FIRST_WEIGHT]
        return self.measure * weight * f * g

    @functools.cached_property
    def _point_terms(self) -> list[tuple[int, sp.Expr, list[sp.Expr]]]:
        """Each Robin end and each delta, as its matrix, its strength and the functions' values."""
        pieces, found = self.layout.pieces, []
        for end, piece, outward in zip(
            self.problem.domain.ends, (pieces[0], pieces[-1]), (-1, 1), strict=True
        ):
            # By parts, -u u'' leaves -u u' at the right end, and u' = -(a/b) u there.
            if end.robin and end.robin.a != 0 and sign_of(end.robin.b) != 0:
                found.append((GRADIENT, outward * end.robin.a / end.robin.b, piece, end.position))
        found += [(FIRST_WEIGHT, d.strength, p, d.position) for p, d in self._deltas if p]
        return [
            (matrix, strength * self.measure.xreplace({self.x: at}), self._values(piece, at))
            for matrix, strength, piece, at in found
        ]

    def _values(self, piece: TrialPiece, position: sp.Expr) -> list[sp.Expr]:
        values = []
        for name, f in zip(self.names, piece.functions, strict=True):
            value = f.xreplace({self.x: position})
            if value.has(sp.nan, sp.zoo):
                value = lower_limit(f, self.x, position, 1 if position == piece.left else -1)
            if value is None or value.is_infinite:
                raise Inadmissible(f"{name} has no finite value at {self.x} = {position}.")
            values.append(value)
        return values

    def _at_points(self, matrix: int, i: int, j: int) -> sp.Expr:
        return sp.Add(*(c * f[i] * f[j] for m, c, f in self._point_terms if m == matrix))

    @functools.cached_property
    def by_rules(self) -> ExactMatrices | None:
        """The matrices from formulas whose conditions are known, which numbers can rest on."""
        return self.exact(integral)

    @functools.cached_property
    def _compiled_formulas(self) -> tuple[list[Any], list[Entries]] | None:
        if self.by_rules is None:
            return None
        try:
            margins = list(map(self._compiled, self.by_rules.margins))
            tables = self.by_rules.tables
            return margins, [[list(map(self._compiled, row)) for row in table] for table in tables]
        except InputError:  # a function that has no ball version
            return None

    @property
    def has_formulas(self) -> bool:
        """Whether the numbers come from formulas, and not from quadrature."""
        return self._compiled_formulas is not None

    def _compiled(self, formula: sp.Expr) -> Callable[..., arb]:
        return ball_function(formula, *self.symbols)

    def _by_quadrature(self, at: Point) -> list[Entries]:
        stretches = [each for k in range(len(self.layout.pieces)) for each in self._cut(k, at)]
        try:
            overlap, gradient, barrier, *weighted = gram_matrices(stretches)
        except DivergentMatrix as error:
            raise self._divergence(error) from None
        matrices = [overlap, gradient + barrier, *weighted]
        for matrix, strength, values in self._point_terms:
            column = arb_mat([[self._compiled(value)(*at)] for value in values])
            matrices[matrix] += column * column.transpose() * self._compiled(strength)(*at)
        return [matrix.tolist() for matrix in matrices]

    def _divergence(self, error: DivergentMatrix) -> Inadmissible:
        fault = _DIVERGENCES.get(error.matrix, "has infinite potential energy")
        name = self.names[0] if len(set(self.names)) == 1 else "One of the trial functions"
        place = f"{float(error.end):.6g}".replace("inf", "oo")
        return Inadmissible(f"{name} {fault}: the integral diverges at {self.x} = {place}.")

    def _cut(self, k: int, at: Point) -> list[SmoothRange]:
        """A piece, cut again at its landmarks so that the nodes crowd where there is structure."""
        sample, landmarks = self._samplers[k]
        left, right = (functools.partial(end, *at) for end in self.conditions.ends[k])
        ends: list[Position] = [left]
        marks = (functools.partial(landmark, *at) for landmark in landmarks)
        for mark in sorted((m for m in marks if m().is_finite()), key=lambda m: m().mid()):
            if ends[-1]() < mark() < right():
                ends.append(mark)
        if len(ends) == 1 and not (left().is_finite() or right().is_finite()):
            ends.append(lambda: arb(0))
        ends.append(right)
        pairs = itertools.pairwise(ends)
        return [SmoothRange(a, b, lambda x: sample(x, *at)) for a, b in pairs]

    @functools.cached_property
    def _samplers(self) -> list[tuple[Callable[..., Sample], list[Callable[..., arb]]]]:
        return [(self._sampler(piece), self._landmarks(piece)) for piece in self.layout.pieces]

    def _sampler(self, piece: TrialPiece) -> Callable[..., Sample]:
        """The integrands of the overlap, the slopes, the barrier and each weight, in that order."""
        variables = (self.x, *self.symbols)
        functions = [ball_function(f, *variables) for f in piece.functions]
        slopes = [ball_function(f.diff(self.x), *variables) for f in piece.functions]
        weights = (self.measure * w for w in (1, self.barrier, *piece.weights))
        measure, *others = (ball_function(w, *variables) for w in weights)

        def sample(*at: arb) -> Sample:
            values, volume = [f(*at) for f in functions], measure(*at)
            weighted = ((weight(*at), values) for weight in others)
            return [(volume, values), (volume, [slope(*at) for slope in slopes]), *weighted]

        return sample

    def _landmarks(self, piece: TrialPiece) -> list[Callable[..., arb]]:
        """The centres of the functions, and the features of any weight that is no polynomial."""
        x = self.x
        inner = [
            part
            for f in piece.functions
            for g in sorted(f.atoms(sp.Function, sp.Pow), key=sp.default_sort_key)
            if not g.is_polynomial(x)
            for part in polynomial_parts(g, x)
        ]
        points = [centroid(part, x) for part in inner]
        for weight in piece.weights:
            if not weight.is_polynomial(x):
                points += closed_form_landmarks(weight, self.problem.domain)
        distinct = list(dict.fromkeys(points))[:_MOST_LANDMARKS]
        return [position_function(point, self.symbols) for point in distinct]
