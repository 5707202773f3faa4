"""The order in which the terms of a sum and the factors of a product are shown."""

import enum
import functools
import itertools
from typing import Any, NamedTuple

import sympy as sp

Factors = tuple[sp.Expr, ...]

_CUSTOMARY_PLACES = {"hbar": -2, "m": -1, "calE": 1}  # as in hbar c, m g x and 2 m calE


class Product(NamedTuple):
    """A term as a sign, a fraction, and the powers of the unknowns that come after it."""

    negative: bool
    above: Factors
    below: Factors
    unknowns: Factors


def _left_as_given(expr: sp.Expr) -> bool:
    """Whether a sum or product was built unevaluated, in an order of its author's choosing."""
    # SymPy sorts the arguments of what it evaluates, apart from a leading number.
    parts = expr.args[1:] if expr.args[0].is_Number else expr.args
    return any(a.compare(b) > 0 for a, b in itertools.pairwise(parts))


class _Rank(enum.IntEnum):
    """The kinds of factor in the order that they are written, as in 2 sqrt(3) pi g x (1 + x)."""

    NUMBER = enum.auto()
    SURD = enum.auto()
    CONSTANT = enum.auto()
    PARAMETER = enum.auto()
    COORDINATE = enum.auto()
    BRACKET = enum.auto()
    FUNCTION = enum.auto()


@functools.lru_cache(maxsize=4096)  # the terms of a long polynomial share few factors
def _factor_key(factor: sp.Expr) -> tuple[Any, ...]:
    """The key that sorts factors by their kind, and symbols of one kind by name."""
    base = factor.base if factor.is_Pow else factor
    if factor.is_Number:
        return (_Rank.NUMBER,)
    if base.is_Number:
        return (_Rank.SURD if factor.exp.is_Number else _Rank.FUNCTION,)
    if base.is_Symbol:
        is_coordinate = base.name in ("x", "y", "z", "r", "p")
        return (_Rank.COORDINATE if is_coordinate else _Rank.PARAMETER, base.name)
    if base.is_Atom:
        return (_Rank.CONSTANT,)
    return (_Rank.BRACKET if base.is_Add else _Rank.FUNCTION,)


def in_customary_order(factors: Factors) -> Factors:
    """Sorted factors, with hbar and the mass first among the parameters, and calE last."""

    def place(factor: sp.Expr) -> int:
        return _CUSTOMARY_PLACES.get(factor.as_base_exp()[0].name, 0)

    is_parameter = [_factor_key(factor)[0] is _Rank.PARAMETER for factor in factors]
    parameters = iter(sorted(itertools.compress(factors, is_parameter), key=place))
    pairs = zip(factors, is_parameter, strict=True)
    return tuple(next(parameters) if is_moved else factor for factor, is_moved in pairs)


def _reciprocal(power: sp.Pow) -> sp.Expr:
    """What a negative power puts under the fraction bar."""
    base = power.base
    if power.exp != -1:
        return sp.Pow(base, -power.exp, evaluate=False)
    is_fraction = (base.is_Rational and base.q != 1) or (base.is_Pow and base.exp.is_negative)
    needs_brackets = base.is_Mul or is_fraction
    return sp.UnevaluatedExpr(base) if needs_brackets else base


def as_product(term: sp.Expr, descending: tuple[sp.Symbol, ...] = ()) -> Product:
    """A term arranged for printing. Powers of the symbols in ``descending`` come last."""
    negative, above, below, unknowns = False, [], [], []
    pending = list(reversed(sp.Mul.make_args(term)))
    while pending:
        factor = pending.pop()
        if factor.is_Mul:
            pending += reversed(factor.args)
        elif factor.is_Rational:
            negative ^= factor.p < 0
            if abs(factor.p) != 1:
                above.append(sp.Integer(abs(factor.p)))
            if factor.q != 1:
                below.append(sp.Integer(factor.q))
        elif factor.is_Float:
            negative ^= bool(factor.is_negative)
            above.append(abs(factor))
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
            below.append(_reciprocal(factor))
        elif (factor.base if factor.is_Pow else factor) in descending:
            unknowns.append(factor)
        else:
            above.append(factor)
    if unknowns and any(factor.has(*descending) for factor in (*above, *below)):
        above, unknowns = above + unknowns, []  # It is no coefficient: u (u + 1), not (u + 1) u.
    if term.is_commutative:
        above.sort(key=_factor_key)
        below.sort(key=_factor_key)
    unknowns.sort(key=lambda factor: descending.index(factor.as_base_exp()[0]))
    return Product(negative, tuple(above), tuple(below), tuple(unknowns))


def has_minus_sign(term: sp.Expr) -> bool:
    """Whether a term is written with a minus sign."""
    return as_product(term).negative


def _powers(term: sp.Expr) -> dict[sp.Symbol, float]:
    """The exponent of each symbol that is a factor of a term."""
    powers: dict[sp.Symbol, float] = {}
    for factor in sp.Mul.make_args(term):
        if factor.is_Mul:
            powers |= _powers(factor)
        elif factor.is_Symbol:
            powers[factor] = 1
        elif factor.is_Pow and factor.base.is_Symbol and factor.exp.is_Rational:
            powers[factor.base] = factor.exp.p / factor.exp.q
    return powers


def _degree_below(term: sp.Expr, symbol: sp.Symbol) -> float:
    """The degree of the sums in a term's denominator, by which k^3/(k + a)^2 comes after k^2."""
    powers = (f for f in sp.Mul.make_args(term) if f.is_Pow and f.exp.is_Rational and f.exp < 0)
    return sum(
        -float(power.exp) * max(_powers(part).get(symbol, 0) for part in power.base.args)
        for power in powers
        if power.base.is_Add
    )


def _series_terms(series: sp.Expr, tail: sp.Order) -> list[sp.Expr]:
    """The terms of a series, from the leading one to the O."""
    variable, point = tail.variables[0], tail.point[0]

    def smallness(term: sp.Expr) -> float:
        if term.is_Order:
            return float("inf")
        factors = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
        power = sp.Add(*(e for base, e in factors if base.has(variable) and e.is_Rational))
        return float(-power if point.is_infinite else power)

    return sorted(series.args, key=smallness)


def ordered_terms(expr: sp.Expr, descending: tuple[sp.Symbol, ...] = ()) -> list[sp.Expr]:
    """The terms of a sum: by falling powers of ``descending``, then of the other symbols."""
    if tails := [term for term in expr.args if term.is_Order]:
        return _series_terms(expr, tails[0])
    powers = [_powers(term) for term in expr.args]
    for term, found in zip(expr.args, powers, strict=True):
        for symbol in found.keys() & set(descending):
            found[symbol] -= _degree_below(term, symbol)
    others = sorted({symbol for found in powers for symbol in found}, key=lambda s: s.name)
    keep_order = _left_as_given(expr)
    symbols = descending if keep_order else (*descending, *others)

    def key(position: int) -> tuple[Any, ...]:
        falling_degrees = [-powers[position].get(symbol, 0) for symbol in symbols]
        goes_last = not keep_order and expr.args[position].is_Number
        return (*falling_degrees, goes_last)

    terms = [expr.args[position] for position in sorted(range(len(powers)), key=key)]
    has_unknown = any(symbol in others for symbol in descending)
    if len(terms) == 2 and not keep_order:
        terms.sort(key=has_minus_sign)  # 1 - x, not -x + 1
    elif descending and not keep_order and not has_unknown and has_minus_sign(terms[0]):
        positive = [term for term in terms if not has_minus_sign(term)][-1:]
        terms = positive + [term for term in terms if term not in positive]  # 3 - a + b
    return terms


def in_order_of_potential(total: sp.Expr, coordinates: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """The terms of a sum within a potential, in the order that papers have them.

    They rise in degree, as an expansion does: 1 + g x^2 + h x^4, 1 + exp(x), 1 + x^2. But a bare
    power of a coordinate comes before a constant that offsets it: x + 1, x^2 + a^2, x^2 + a x + b.
    """

    def without_modulus(term: sp.Expr) -> sp.Expr:
        return term.xreplace({sp.Abs(q): q for q in coordinates})

    def degree(term: sp.Expr) -> float:
        """How far a term is from a constant, as 1/r^2 and r^2 both are by 2."""
        powers = _powers(without_modulus(term))
        return abs(sum(powers.get(q, 0) for q in coordinates))

    def is_bare_power(term: sp.Expr) -> bool:
        base, exponent = without_modulus(term).as_base_exp()
        return base in coordinates and exponent.is_Rational and exponent > 0

    varying = sorted((t for t in total.args if t.has(*coordinates)), key=sp.default_sort_key)
    if not varying:
        return ordered_terms(total)
    constants = [term for term in ordered_terms(total) if term not in varying]
    falling = sorted(varying, key=degree, reverse=True)
    is_one_plus_power = constants == [1] and degree(falling[0]) > 1
    if constants and is_bare_power(falling[0]) and not is_one_plus_power:
        return falling + constants
    # A minus sign does not lead if it need not: exp(x) - 1 and a/r - b/r^2.
    subtracted = list(filter(has_minus_sign, constants))
    added = [term for term in constants if term not in subtracted]
    rising = [*added, *sorted(varying, key=degree), *subtracted]
    return sorted(rising, key=has_minus_sign) if len(rising) == 2 else rising


def with_moduli_joined(factors: Factors) -> Factors:
    """The factors, with u^2 |u| as |u|^3. SymPy splits each odd power of a real u's modulus so."""
    for modulus in (factor for factor in factors if isinstance(factor, sp.Abs)):
        (u,) = modulus.args
        even = [f for f in factors if f.is_Pow and f.base == u and f.exp.is_even]
        if even and u.is_extended_real:
            power = sp.Pow(modulus, even[0].exp + 1, evaluate=False)
            factors = tuple(power if f == modulus else f for f in factors if f != even[0])
    return factors


def under_one_root(factors: Factors) -> Factors:
    """The factors, with sqrt(2) sqrt(pi) sqrt(g) as one root.

    That keeps the value only if all radicands but one are positive.
    """
    roots = [f for f in factors if f.is_Pow and f.exp is sp.S.Half and not f.base.has(sp.Add)]
    positive = [root for root in roots if root.base.is_Atom and root.base.is_positive]
    joined = positive + [root for root in roots if root not in positive][-1:]
    if len(joined) < 2:
        return factors
    radicand = sp.Mul(*(root.base for root in joined), evaluate=False)
    last = max(map(factors.index, joined))
    one_root = sp.Pow(radicand, sp.S.Half, evaluate=False)
    before = (factor for factor in factors[:last] if factor not in joined)
    return (*before, one_root, *(factor for factor in factors[last:] if factor not in joined))


def is_all_negative(factor: sp.Expr) -> bool:
    """Whether a factor is a sum whose every term has a minus sign."""
    return bool(factor.is_Add) and all(map(has_minus_sign, factor.args))


def without_signs(factor: sp.Expr) -> sp.Expr:
    """A sum of terms that all have a minus sign, without them. Any other factor is kept."""
    return sp.Add(*(-term for term in factor.args)) if is_all_negative(factor) else factor
