"""Remove unknowns from a system of equations, as far as each step has an explicit root.

An equation that factors splits the solutions into families. A factor gives an unknown if it is of
the first or second degree in a power of it, or in an exponential of it.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symsturm._exact.factoring import fully_factored
from symsturm._exact.power_sums import powers_of
from symsturm._exact.radicals import Abbreviations, known_sign, real_root

Values = Mapping[sp.Symbol, sp.Expr]
#: Each equation, under the unknown in which it is the derivative of the energy.
System = dict[sp.Symbol, sp.Expr]

_DIGITS = 50  # more than a numerical solution has, so that evaluating adds no error
# The numbers have 40 digits, of which a steep formula loses some.
_TOLERANCE = sp.Rational(1, 10**25)


class EliminationStep(NamedTuple):
    """``unknown`` is ``through``, a function of ``pivot``, and ``pivot`` is ``root``.

    The pivot is the power or exponential in which ``equation`` is simple. Going through it keeps
    SymPy from writing sqrt(root^2) as |root|.
    """

    unknown: sp.Symbol
    pivot: sp.Symbol
    through: sp.Expr
    root: sp.Expr
    equation: sp.Expr

    def applied(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` without the unknown."""
        if self.through.has(sp.log):
            expr = _in_exponentials(expr, self.unknown)
        expr = expr.xreplace({self.unknown: self.through}).xreplace({self.pivot: self.root})
        return sp.expand_power_base(sp.expand_log(expr) if self.through.has(sp.log) else expr)

    @property
    def value(self) -> sp.Expr:
        return self.applied(self.unknown)


class SolutionFamily(NamedTuple):
    """The solutions that ``steps`` give in terms of ``unknowns``, which obey ``equations``.

    Unless ``is_whole``, a step divided by something that may vanish, and so may have lost some.
    """

    steps: tuple[EliminationStep, ...]
    equations: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Symbol, ...]
    is_whole: bool

    def applied(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` in the unknowns that are left."""
        for step in self.steps:
            expr = step.applied(expr)
        return expr

    def holds_at(self, values: Values) -> bool:
        """Whether a numerical solution belongs to the family."""
        steps = (sp.Add(step.value, -step.unknown, evaluate=False) for step in self.steps)
        return all(cancels(equation, values) for equation in (*steps, *self.equations))


def number(expr: sp.Expr, values: Values) -> sp.Expr:
    """``expr`` at values for all its symbols. Exact ones go first, as a level may be a degree."""
    exact = {symbol: value for symbol, value in values.items() if not value.is_Float}
    rounded = {s: sp.Float(value, _DIGITS) for s, value in values.items() if value.is_Float}
    return expr.xreplace(exact).xreplace(rounded).evalf(_DIGITS)


def cancels(total: sp.Expr, values: Values) -> bool:
    """Whether the terms of a sum add up to zero, to the accuracy of a numerical solution."""
    terms = [number(term, values) for term in sp.Add.make_args(total)]
    if not all(term.is_Number and term.is_finite for term in terms):
        return False
    return bool(abs(sum(terms)) <= _TOLERANCE * sum(map(abs, terms)))


def families(
    system: System, unknowns: Sequence[sp.Symbol], *, solves_quadratics: bool = False
) -> list[SolutionFamily]:
    """All the solutions, with as many of ``unknowns`` eliminated as can be.

    Symbols that key the system but are not in ``unknowns`` vary too, and are kept. A quadratic in
    a single positive unknown is left standing unless ``solves_quadratics``.
    """
    varying = {*system, *unknowns}

    def search(system: System, left: tuple[sp.Symbol, ...]) -> Iterator[SolutionFamily]:
        factors = {key: live_factors(equation, varying) for key, equation in system.items()}
        if not all(factors.values()):
            return
        for key, alternatives in factors.items():
            if len(alternatives) > 1:
                for factor in alternatives:
                    yield from search(system | {key: factor}, left)
                return
        system = {key: factor for key, (factor,) in factors.items()}
        options = [
            (key, solved)
            for key, equation in system.items()
            for unknown in left
            if (solved := _solved(equation, unknown, varying))
            and (solves_quadratics or not solved.is_lone_quadratic)
        ]
        if not options:
            yield SolutionFamily((), tuple(system.values()), left, is_whole=True)
            return
        used, best = min(options, key=lambda option: option[1].cost(option[0]))
        for step in best.steps:
            others = {key: f for key, f in system.items() if key != used}
            # A sign may show in terms of the pivot, which is known to be positive, and not after.
            if any(known_sign(f.xreplace({step.unknown: step.through})) for f in others.values()):
                continue
            rest = {key: step.applied(f) for key, f in others.items()}
            for found in search(rest, tuple(u for u in left if u != step.unknown)):
                is_whole = found.is_whole and best.is_whole
                yield found._replace(steps=(step, *found.steps), is_whole=is_whole)

    return list(search(system, tuple(unknowns)))


def live_factors(equation: sp.Expr, varying: set[sp.Symbol]) -> list[sp.Expr]:
    """The factors of an equation that may vanish. That is 0 itself, if it always holds."""
    product = fully_factored(equation)
    if product == 0:
        return [product]
    powers = (f.as_base_exp() if f.is_Pow else (f, sp.S.One) for f in sp.Mul.make_args(product))
    bases = (base for base, exponent in powers if not exponent.is_negative)
    return [base for base in bases if base.free_symbols & varying and not known_sign(base)]


class _SolvedEquation(NamedTuple):
    """One equation solved for one unknown, with a step for each root that may be real."""

    unknown: sp.Symbol
    steps: list[EliminationStep]
    degree: int
    has_radical: bool
    is_whole: bool
    is_lone_quadratic: bool

    def cost(self, own: sp.Symbol) -> tuple[bool, int, bool, bool, int]:
        """Best is to minimise over an unknown, by its own equation, and in a short formula."""
        size = sum(sp.count_ops(step.root) for step in self.steps)
        return self.unknown != own, self.degree, self.has_radical, not self.is_whole, size


def _solved(
    equation: sp.Expr, unknown: sp.Symbol, varying: set[sp.Symbol]
) -> _SolvedEquation | None:
    if not equation.has(unknown):
        return None
    variable, through, powers = unknown, unknown, powers_of(equation, unknown)
    if powers is None and (rate := _rate(equation, unknown)) is not None:
        variable = sp.Dummy("y", positive=True)
        through = sp.log(variable) / rate
        in_variable = _in_exponentials(equation, unknown).xreplace({unknown: through})
        numerator = live_factors(in_variable, {variable})
        powers = powers_of(sp.Mul(*numerator), variable)
    if powers is None:
        return None
    if equation == unknown:
        powers = {sp.S.One: sp.S.One, sp.S.Zero: sp.S.Zero}
    if (polynomial := _as_polynomial(powers)) is None:
        return None
    stride, coefficients = polynomial
    roots = _roots(coefficients, only_positive=bool(variable.is_positive))

    pivot = sp.Dummy("z", positive=True)
    if variable.is_positive:
        forms = [through.xreplace({variable: pivot ** (1 / stride)})]
    elif stride == 1:
        pivot = sp.Dummy("z", real=True)
        forms = [pivot]
    elif stride.is_Integer:  # An odd power has one real root, and an even power two or none.
        forms = [side * pivot ** (1 / stride) for side in (1, -1)]
    else:
        return None
    steps = []
    for position, form in enumerate(forms):
        side = -1 if position == 1 and stride.is_odd else 1
        signed = (side * root for root in roots)
        allowed = (z for z in signed if not pivot.is_positive or known_sign(z) not in (0, -1))
        steps += [
            EliminationStep(unknown, pivot, sp.expand_log(form), z, equation) for z in allowed
        ]

    degree = len(coefficients) - 1
    is_whole = any(c != 0 and (not c.free_symbols & varying or known_sign(c)) for c in coefficients)
    is_alone = equation.free_symbols & varying == {unknown}
    is_lone_quadratic = degree == 2 and is_alone and bool(unknown.is_positive)
    return _SolvedEquation(
        unknown, steps, degree, not (1 / stride).is_Integer, is_whole, is_lone_quadratic
    )


def _as_polynomial(powers: dict[sp.Expr, sp.Expr]) -> tuple[sp.Expr, list[sp.Expr]] | None:
    """The power in which a sum of powers is of degree one or two, and its falling coefficients."""
    if len(powers) == 2:
        (e, a), (f, b) = powers.items()
        return (f - e, [b, a]) if (e - f).could_extract_minus_sign() else (e - f, [a, b])
    if len(powers) == 3 and all(exponent.is_Rational for exponent in powers):
        high, middle, low = sorted(powers, reverse=True)
        if high - middle == middle - low:
            return high - middle, [powers[high], powers[middle], powers[low]]
    return None


def _roots(coefficients: list[sp.Expr], *, only_positive: bool) -> list[sp.Expr]:
    """The roots of a polynomial of degree one or two, less those that are plainly of no use."""
    leading, *lower = coefficients
    monic = [fully_factored(c / leading) for c in lower]
    if len(monic) == 1:
        return [-monic[0]]
    if known_sign(monic[0] ** 2 - 4 * monic[1]) == -1:
        return []
    count = 1 if only_positive and known_sign(monic[1]) == -1 else 2  # the product of the roots
    return [real_root(monic, Abbreviations(), below) for below in range(count)]


def _in_exponentials(expr: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """``expr`` with each exponential of the unknown as a factor of its own."""

    def is_hyperbolic(f: sp.Basic) -> bool:
        return isinstance(f, HyperbolicFunction) and f.has(unknown)

    def split(exponent: sp.Expr) -> sp.Expr:
        if not exponent.has(unknown):
            return sp.exp(exponent)
        constant, varying = sp.expand_mul(exponent).as_independent(unknown, as_Add=True)
        return sp.exp(constant) * sp.exp(sp.factor_terms(varying))

    return expr.replace(is_hyperbolic, lambda f: f.rewrite(sp.exp)).replace(sp.exp, split)


def _rate(equation: sp.Expr, unknown: sp.Symbol) -> sp.Expr | None:
    """A k for which every exponential of the unknown is a whole power of exp(k unknown)."""
    exponentials = _in_exponentials(equation, unknown).atoms(sp.exp)
    rates = sorted((f.exp / unknown for f in exponentials if f.has(unknown)), key=str)
    if not rates or any(rate.has(unknown) for rate in rates):
        return None
    ratios = [sp.cancel(rate / rates[0]) for rate in rates]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    return rates[0] * functools.reduce(sp.gcd, ratios)
