"""Bring a potential in pieces to the form that solvers take: no gaps, and no infinite piece."""

import functools
import itertools
from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symsturm._balls.pieces import regions
from symsturm._errors import InputError
from symsturm._exact.signs import sign_of
from symsturm._parse.arithmetic import INFINITE, piecewise, rebuild
from symsturm._parse.flat_switches import may_stay_zero
from symsturm._parse.kinetic import POSITIONS
from symsturm._parse.values import assume_positive
from symsturm._problem.domain import point_between

Span = tuple[sp.Expr, sp.Expr]  # from one point to the next
_MOST_MODULI = 3  # each doubles the work of finding zeros


def zeros_with_moduli(u: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """All the zeros of a polynomial in x and |...|, or None if they are not plainly known."""
    moduli = sorted((m for m in u.atoms(sp.Abs) if m.has(x)), key=sp.count_ops)
    if len(moduli) > _MOST_MODULI:
        return None
    if moduli:
        zeros: list[sp.Expr] = []
        (inside,) = moduli[0].args
        for side in (1, -1):
            found = zeros_with_moduli(u.xreplace({moduli[0]: side * inside}), x)
            signs = [sign_of(inside.xreplace({x: zero})) for zero in found or ()]
            if found is None or None in signs:
                return None
            zeros += [zero for zero, sign in zip(found, signs, strict=True) if sign != -side]
        return list(dict.fromkeys(zeros))
    if not u.is_polynomial(x) or u == 0:
        return None
    polynomial = sp.Poly(u, x)
    factors = [polynomial]
    if polynomial.degree() > 1:
        factors = [factor for factor, _ in polynomial.factor_list()[1]]
    by_factor = list(map(_zeros_of_factor, factors))
    return None if None in by_factor else [zero for found in by_factor for zero in found or ()]


def _zeros_of_factor(factor: sp.Poly) -> list[sp.Expr] | None:
    if factor.degree() < 2:
        return [-factor.nth(0) / factor.nth(1)] if factor.degree() == 1 else []
    if factor.degree() > 2:
        return None
    a, b, c = factor.all_coeffs()
    discriminant = b**2 - 4 * a * c
    sign = sign_of(discriminant)
    if sign == 1:
        return [(-b + side * sp.sqrt(discriminant)) / (2 * a) for side in (-1, 1)]
    return [] if sign == -1 else None


class _Undecided(Exception):
    """The order of two points, or the truth of a condition, depends on the parameters."""


def _order(a: sp.Expr, b: sp.Expr) -> int:
    """The sign of a - b, of which either may be infinite."""
    if a == b:
        return 0
    sign = sign_of(a if a.is_infinite else -b if b.is_infinite else a - b)
    if sign is None:
        raise _Undecided
    return sign


def _spans(pieces: sp.Piecewise, x: sp.Symbol, ends: Span) -> Iterator[tuple[Span, int]]:
    """The spans between ``ends`` on which no condition changes, each with its piece's index.

    That is the number of pieces where there is a gap.
    """
    conditions = [condition for _, condition in pieces.args]
    relations = set().union(*(condition.atoms(Relational) for condition in conditions))
    points = set(ends)
    for relation in relations:
        zeros = zeros_with_moduli(relation.lhs - relation.rhs, x)
        if zeros is None:
            raise _Undecided
        points |= {z for z in zeros if _order(ends[0], z) < 0 and _order(z, ends[1]) < 0}
    for left, right in itertools.pairwise(sorted(points, key=functools.cmp_to_key(_order))):
        if _order(left, right):
            inside = {x: point_between(left, right)}
            truths = {relation: _truth_at(relation, inside) for relation in relations}
            holds = [condition.xreplace(truths) is sp.true for condition in conditions]
            yield (left, right), [*holds, True].index(True)


def _truth_at(relation: Relational, point: dict[sp.Symbol, sp.Expr]) -> Boolean:
    return relation.func(_order(relation.lhs.xreplace(point), relation.rhs.xreplace(point)), 0)


def _always_holds(condition: Boolean) -> bool:
    """Whether logic alone shows that it holds apart from single points, as x < a or x > a does."""
    above: dict[sp.Expr, sp.Dummy] = {}  # for each difference, the statement that it is positive

    def statement(relation: Relational) -> Boolean:
        difference = relation.gts - relation.lts
        # One with parameters is looked at again once they have values.
        if difference.free_symbols <= set(POSITIONS) and may_stay_zero(difference):
            if isinstance(relation, sp.Lt | sp.Gt):
                return above.setdefault(difference, sp.Dummy())
            return ~above.setdefault(-difference, sp.Dummy())
        if -difference in above:
            return ~above[-difference]
        return above.setdefault(difference, sp.Dummy())

    statements = {relation: statement(relation) for relation in condition.atoms(Relational)}
    return not sp.satisfiable(~condition.xreplace(statements))


def without_gaps(V: sp.Expr, ends: Span, region: Boolean = sp.true) -> sp.Expr:
    """``V`` with True as the last condition of all pieces. They must cover what is between ends.

    Pieces within a piece need only cover the ``region`` in which that one applies.
    """
    if not V.has(sp.Piecewise):
        return V
    if not isinstance(V, sp.Piecewise):
        parts = tuple(without_gaps(part, ends, region) for part in V.args)
        return V if parts == V.args else V.func(*parts)
    values = [without_gaps(value, ends, sp.And(region, own)) for value, own in regions(V)]
    conditions = [condition for _, condition in V.args]
    covered = [*conditions, sp.Not(region).to_nnf(False)]
    if conditions[-1] is not sp.true and not _always_holds(sp.Or(*covered)):
        _refuse_gap(sp.Piecewise(*enumerate(covered), evaluate=False), ends)
    cases = tuple(zip(values, [*conditions[:-1], sp.true], strict=True))
    return V if cases == V.args else piecewise(*cases)


def _refuse_gap(pieces: sp.Piecewise, ends: Span) -> None:
    """Raise an error unless it is shown that some condition holds everywhere between the ends."""
    advice = "End them with a case for the rest, such as (0, True), or give a domain."
    coordinates = pieces.free_symbols & set(POSITIONS)
    try:
        if len(coordinates) != 1:
            raise _Undecided
        spans = list(_spans(pieces, coordinates.pop(), ends))
    except _Undecided:
        raise InputError(f"The pieces of the potential may leave a gap. {advice}") from None
    for (left, right), index in spans:
        if index == len(pieces.args):
            raise InputError(
                f"The pieces of the potential leave a gap from {left} to {right}. {advice}"
            )


def unclear_wall() -> InputError:
    """The error for an infinity that does not plainly confine the particle to one interval."""
    return InputError(
        "The potential is infinite, but not just outside one known interval. Leave the infinite "
        'pieces out, and give the walls as a domain, as in "p^2, 0 < x < L".'
    )


def between_walls(V: sp.Expr, x: sp.Symbol, ends: Span) -> tuple[sp.Expr, Span]:
    """``V`` without its infinite pieces, and the ends of the interval that those leave free."""
    terms = []
    for term in sp.Add.make_args(V):
        if term.has(INFINITE):
            factor, pieces = term.as_independent(INFINITE, as_Add=False)
            if not isinstance(pieces, sp.Piecewise) or sign_of(assume_positive(factor)) != 1:
                raise unclear_wall()
            finite = [case for case in pieces.args if case.expr != INFINITE]
            if not finite or any(case.has(INFINITE) for case in finite):
                raise unclear_wall()
            ends = _free_interval(pieces, x, ends)
            term = factor * piecewise(*finite[:-1], (finite[-1].expr, sp.true))
        terms.append(term)
    return sp.Add(*terms), ends


def check_walls(walls: tuple[sp.Expr, ...], x: sp.Symbol, ends: Span, is_final: bool) -> None:
    """Refuse values with which infinite pieces leave another interval free than ``ends``.

    ``walls`` holds those pieces and the ends around them. Until the values are final, what cannot
    be decided is let through.
    """
    V, left, right = walls
    try:
        _, free = between_walls(V, x, (left, right))
        found, placed = (
            [end if end.is_infinite else assume_positive(end) for end in pair]
            for pair in (free, ends)
        )
        have_moved = any(map(_order, found, placed))
    except (InputError, _Undecided):
        have_moved = is_final
    if have_moved:
        raise InputError(
            "The infinite pieces were made walls for positive parameters, and lie elsewhere for "
            "these values. Write the values into the formula, or give the walls as a domain."
        )


def _free_interval(pieces: sp.Piecewise, x: sp.Symbol, ends: Span) -> Span:
    """Where the pieces are finite, in the parameters as they were typed."""
    typed = sp.Tuple(pieces, *ends).free_symbols
    positive = {symbol: assume_positive(symbol) for symbol in typed}
    assumed = pieces.xreplace(positive)
    left, right = (end.xreplace(positive) for end in ends)
    if not isinstance(assumed, sp.Piecewise):
        raise unclear_wall()
    try:
        spans = list(_spans(assumed, x, (left, right)))
    except _Undecided:
        raise unclear_wall() from None
    if any(index == len(assumed.args) for _, index in spans):
        _refuse_gap(assumed, (left, right))
    free = [span for span, index in spans if assumed.args[index].expr != positive[INFINITE]]
    if not free or any(_order(a[1], b[0]) for a, b in itertools.pairwise(free)):
        raise unclear_wall()
    as_typed = {twin: symbol for symbol, twin in positive.items()}
    left, right = (e if e.is_infinite else rebuild(e, as_typed) for e in (free[0][0], free[-1][1]))
    return left, right
