"""Equal exponents under one power, as in (F^2/(2 pi m))^(1/3).

SymPy spreads such a power over its factors at the next operation. So these forms are built
unevaluated, and are for printing alone.
"""

import functools
import math
from collections.abc import Iterator

import sympy as sp

from symsturm._exact.forms.measure import is_plain_function, length, same_value
from symsturm._exact.nested_number import is_small

Powers = dict[sp.Expr, sp.Rational]

_MOST_NODES = 1500  # a longer formula takes long to rewrite, and is not read anyway
_HIGHEST_ROOT = 500  # the search for a common exponent tries each of its multiples
# Larger numbers take long to split into primes.
_LARGEST_FACTORED = 10**24
_LARGEST_PRIME = 1000


def for_display(expr: sp.Basic) -> sp.Basic:
    """A real formula with the roots in each product collected, where that is shorter."""
    return _collected(expr) if is_small(expr, _MOST_NODES) else expr


@functools.lru_cache(maxsize=2048)
def _collected(expr: sp.Basic) -> sp.Basic:
    if isinstance(expr, sp.Piecewise):
        cases = [(_collected(value), condition) for value, condition in expr.args]
        return sp.Piecewise(*cases, evaluate=False)
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or is_plain_function(expr)):
        return expr
    if expr.is_Mul:
        return _product(expr)
    parts = tuple(map(_collected, expr.args))
    if parts == expr.args:
        return expr
    if expr.is_Add:  # In SymPy's own order, or else the printers would keep the one given.
        parts = tuple(sorted(parts, key=functools.cmp_to_key(sp.Basic.compare)))
        parts = tuple(sorted(parts, key=lambda part: not part.is_Number))
    return expr.func(*parts, evaluate=False)


def _unevaluated(*factors: sp.Expr) -> sp.Expr:
    return sp.Mul(*(factor for factor in factors if factor != 1), evaluate=False)


def _raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return base if exponent == 1 else sp.Pow(base, exponent, evaluate=False)


def _product(product: sp.Mul) -> sp.Expr:
    """The shortest way to write a product's roots, and its number along with them."""
    number = product.args[0] if product.args[0].is_Rational else sp.S.One
    roots: Powers = {}
    surds: Powers = {}
    others = []
    for factor in product.args:
        if factor.is_Pow and factor.exp.is_Rational and not factor.exp.is_Integer:
            base, exponent = factor.args
            if base.is_Pow and base.exp.is_negative:  # or it could come to stand as in a/1/b
                base, exponent = 1 / base, -exponent
            kind = surds if base.is_Integer and base > 0 else roots
            base = _collected(base)
            kind[base] = kind.get(base, sp.S.Zero) + exponent
        elif factor is not number:
            others.append(_collected(factor))
    form = given = _unevaluated(number, *_each_raised(surds | roots))
    if (roots or surds) and max(abs(number.p), number.q, *surds) < _LARGEST_FACTORED:
        best = min([given, *_rewritten(number, surds, roots)], key=_cost)
        form = best if same_value(best, given, positive_bases=True) else given
    factors = [*sp.Mul.make_args(form), *others]
    return product if set(factors) - {1} == set(product.args) else _unevaluated(*factors)


def _cost(form: sp.Expr) -> float:
    """The length of a form. A power of pi under a root counts extra, as does a stacked fraction."""
    constants = (power for power in form.atoms(sp.Pow) if power.base.is_number)
    raised = (power.exp for power in constants if power.exp.is_Integer)
    below = (p.base for p in form.atoms(sp.Pow) if p.exp.is_negative and p.base.is_Mul)
    stacked = (base for base in below if base.args[0].is_Rational and base.args[0].q > 1)
    hard = sum(abs(int(exponent)) - 1 for exponent in raised) + len(list(stacked))
    return round(length(form) + hard, 6)


def _each_raised(powers: Powers) -> list[sp.Expr]:
    return [_raised(base, exponent) for base, exponent in powers.items() if exponent]


def _rewritten(number: sp.Rational, surds: Powers, roots: Powers) -> Iterator[sp.Expr]:
    """Each way of putting roots under one exponent, and of joining the surds to the number."""
    primes: Powers = {}
    for base, exponent in (*surds.items(), (abs(number.p), sp.S.One), (number.q, -sp.S.One)):
        for prime, count in sp.factorint(base, limit=_LARGEST_PRIME).items():
            primes[sp.Integer(prime)] = primes.get(sp.Integer(prime), sp.S.Zero) + count * exponent
    sign = sp.sign(number)

    # 3^(4/3) for 3 3^(1/3), and 2/sqrt(3) for 2 sqrt(3)/3. But 3 sqrt(3) is customary.
    whole = {p: int(e) if e.q <= 2 else 0 for p, e in primes.items()}
    left = {p: e - whole[p] for p, e in primes.items()}
    yield _unevaluated(sign * _multiplied(whole), *_each_raised(left | roots))

    if not roots and all(exponent.q <= 2 for exponent in primes.values()):
        return

    # Square roots may stay apart from higher ones.
    higher = {base: exponent for base, exponent in roots.items() if exponent.q > 2}
    for inside in (roots, higher) if higher else (roots,):
        apart = _each_raised({base: e for base, e in roots.items() if base not in inside})
        exponents = list((inside or primes).values())
        finest = sp.Rational(1, math.lcm(*(e.q for e in (*exponents, *primes.values()))))
        side = -1 if inside and max(exponents) < 0 else 1
        sizes = sorted({finest, *(abs(e) for e in exponents if not e.is_Integer)})
        for outer in (*(side * size for size in sizes), *(sizes if side < 0 else ())):
            if found := _under_one_power(primes, inside, outer):
                yield _unevaluated(sign * found[0], found[1], *apart)


def _multiplied(counts: dict[sp.Expr, int]) -> sp.Rational:
    return sp.Mul(*(prime**count for prime, count in counts.items()))


def _under_one_power(
    primes: Powers, roots: Powers, outer: sp.Rational
) -> tuple[sp.Rational, sp.Expr] | None:
    """The product as a rational and one power, with each prime written as seldom as it can be."""
    is_nested = any(not (base.is_number or (e / outer).is_Integer) for base, e in roots.items())
    if is_nested or outer.q > _HIGHEST_ROOT:
        return None
    inside, outside = {}, {}
    for prime, exponent in primes.items():
        splits = ((j, exponent - j * outer) for j in range(-outer.q, outer.q + 1))
        whole = [(j, int(k)) for j, k in splits if k.is_Integer and not (j and exponent.is_Integer)]
        if not whole:
            return None
        inside[prime], outside[prime] = min(whole, key=lambda jk: (sum(map(abs, jk)), abs(jk[1])))
    inner = _each_raised({base: exponent / outer for base, exponent in roots.items()})
    return _multiplied(outside), _raised(_unevaluated(_multiplied(inside), *inner), outer)
