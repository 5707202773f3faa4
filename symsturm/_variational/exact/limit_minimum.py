"""Where the energy of a limit problem has its minimum, and derivatives there."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator

import sympy as sp
from flint import fmpq_poly

from symsturm._balls.evaluate import to_ball
from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError, SymsturmError
from symsturm._exact.factoring import fully_factored
from symsturm._exact.largest_root import LargestRoot
from symsturm._exact.limit_point import NO_FITTING_LIMIT
from symsturm._exact.power_sums import powers_of
from symsturm._exact.real_root import RealRoot
from symsturm._exact.tower import Sample
from symsturm._exact.zeros import exact_root, located_roots
from symsturm._precision import precision, to_fmpq

_BITS = 256  # Balls only choose among roots here.
# Operations in a closed form of the root. Nested radicals beyond this give pages for each term.
_LONGEST_ROOT = 40
_NEAR = sp.Rational(1, 20)  # how far the numerical estimate of the minimum may be off


class LimitMinimum:
    """The abs_calE at which ``energy`` is least. It is near ``estimate`` at ``sample``.

    ``closed_form`` is asked for it only if ``energy`` is no sum of powers.
    It is kept as a product of positive factors, whose roots SymPy would not take one by one.
    """

    def __init__(
        self, energy: sp.Expr, sample: Sample, estimate: sp.Expr, closed_form: Callable[[], sp.Expr]
    ) -> None:
        self._sample = sample
        slope = _slope_in_log(energy)
        powers = powers_of(slope, abs_calE)
        with precision(_BITS):
            if powers is not None and all(exponent.is_Rational for exponent in powers):
                root, exponent = self._root_of_powers(powers, estimate)
            else:
                root, exponent = _other_root(slope, estimate, closed_form), sp.S.One
            pairs = (factor.as_base_exp() for factor in sp.Mul.make_args(root))
            self._factors = [(self._size(base), power / exponent) for base, power in pairs]

    def taylor_coefficients(self, f: sp.Expr) -> Iterator[sp.Expr]:
        """The Taylor coefficients of ``f``, in the logarithm of abs_calE over its limit."""
        series = [(_bases_factored(c), self._of_one_term(g)) for c, g in _terms(f)]
        while True:
            yield sp.Add(*(c * next(coefficients) for c, coefficients in series))

    def _of_one_term(self, f: sp.Expr) -> Iterator[sp.Expr]:
        power = _power_of(f)
        value = None if power is None else self._to_the(power)
        for j in itertools.count():
            if power is not None:
                yield value * power**j / math.factorial(j)
                continue
            powers = {g: _power_of(g) for g in f.atoms(sp.Pow) | {abs_calE}}
            values = {g: self._to_the(k) for g, k in powers.items() if k is not None}
            yield _bases_factored(f.xreplace(values)) / math.factorial(j)
            f = _slope_in_log(f)

    def _to_the(self, exponent: sp.Rational) -> sp.Expr:
        return sp.Mul(*(base ** (power * exponent) for base, power in self._factors))

    def _value(self, expr: sp.Expr) -> sp.Expr:
        return to_ball(expr.xreplace(self._sample))

    def _size(self, factor: sp.Expr) -> sp.Expr:
        return -factor if self._value(factor) < 0 else factor

    def _root_of_powers(
        self, powers: dict[sp.Rational, sp.Expr], estimate: sp.Expr
    ) -> tuple[sp.Expr, sp.Rational]:
        """The root of a sum of powers of abs_calE, as a power of it, and that power's exponent."""
        lowest = min(powers)
        step = functools.reduce(sp.gcd, (power - lowest for power in powers))
        if len(powers) < 2:
            raise NoClosedFormError("The limit problem has no minimum.")
        degree = int((max(powers) - lowest) / step)
        c = [powers.get(lowest + j * step, 0) for j in range(degree + 1)]
        monic = [fully_factored(_bases_factored(a / c[-1])) for a in c]
        for root in _roots(monic):
            if abs(self._value(root ** (1 / step) / estimate) - 1) < to_ball(_NEAR):
                return root, step
        raise NoClosedFormError(NO_FITTING_LIMIT)


def _terms(f: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The terms of ``f``, each as a constant and a function of abs_calE."""
    for term in sp.Add.make_args(f):
        constant, rest = term.as_independent(abs_calE, as_Add=False)
        sums = [factor for factor in sp.Mul.make_args(rest) if factor.is_Add]
        if not sums:
            yield constant, rest
            continue
        others = [factor for factor in sp.Mul.make_args(rest) if factor is not sums[0]]
        for part in sums[0].args:
            yield from ((constant * c, g) for c, g in _terms(sp.Mul(part, *others)))


def _slope_in_log(f: sp.Expr) -> sp.Expr:
    """The derivative of ``f`` in the logarithm of abs_calE."""
    slopes = ((c, sp.Add.make_args(g.diff(abs_calE))) for c, g in _terms(f))
    return sp.Add(*(sp.Mul(c, abs_calE, part) for c, parts in slopes for part in parts))


def _power_of(f: sp.Expr) -> sp.Rational | None:
    """The rational k for which ``f`` is abs_calE^k, if there is one."""
    if f == 1:
        return sp.S.Zero
    base, exponent = f.as_base_exp()
    return exponent if base == abs_calE and exponent.is_Rational else None


def _bases_factored(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each sum under a root or in a denominator factored, so that like ones meet."""

    def is_opaque(f: sp.Basic) -> bool:
        return f.is_Pow and f.base.is_Add and not (f.exp.is_Integer and f.exp > 0)

    return expr.replace(is_opaque, lambda f: sp.expand_power_base(fully_factored(f.base) ** f.exp))


def _roots(monic: list[sp.Expr]) -> list[sp.Expr]:
    """Roots of a polynomial, by ascending coefficients, among which is the one that is wanted."""
    if len(monic) == 2:
        return [-monic[0]]
    if all(c.is_Rational for c in monic):
        located = located_roots(fmpq_poly([to_fmpq(c) for c in monic]))
        return [exact_root(factor, rank) for _, factor, rank in located]
    if len(monic) == 3:
        c, b, _ = monic
        radical = sp.expand_power_base(sp.sqrt(fully_factored(b**2 - 4 * c)))
        return [fully_factored((side * radical - b) / 2) for side in (1, -1)]
    # The kinetic energy wins at large abs_calE, so the last stationary point is a minimum.
    return [LargestRoot(*monic)]


def _other_root(slope: sp.Expr, estimate: sp.Expr, closed_form: Callable[[], sp.Expr]) -> sp.Expr:
    """The zero of a slope that is no sum of powers: in closed form, or else as a named number."""
    with contextlib.suppress(SymsturmError):
        if sp.count_ops(root := closed_form()) <= _LONGEST_ROOT:
            return root
    if others := sorted(symbol.name for symbol in slope.free_symbols - {abs_calE}):
        raise NoClosedFormError(
            f"The limit problem has no simple solution. Give values to {', '.join(others)}."
        )
    rough = sp.Rational(str(sp.Float(estimate, 3)))
    low, high = rough * (1 - _NEAR), rough * (1 + _NEAR)
    if not to_ball(slope.xreplace({abs_calE: low})) < 0 < to_ball(slope.xreplace({abs_calE: high})):
        raise NoClosedFormError(NO_FITTING_LIMIT)
    return RealRoot.of(slope, abs_calE, low, high)
