"""Factors whose integrals are error functions, Bessel functions, exponential integrals or zetas.

kernel_terms.py takes the factor apart on each side of the origin, and kernels.py has the moments.
"""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symsturm._balls.evaluate import ball_function
from symsturm._bases.family import Shape
from symsturm._elements.density import Density, Envelope
from symsturm._elements.products import Products, dilated_moments
from symsturm._elements.rules.kernel_terms import KernelTerm, kernel_terms, u
from symsturm._elements.rules.rule import Integrals, IntegralsAt, Rule
from symsturm._precision import to_expr, with_more_bits
from symsturm._problem.terms import Factor

# Factoring a longer coefficient takes more time than it is worth.
_MOST_FACTORED_OPERATIONS = 120
# The recurrences cancel when the kernel's length is far from the density's.
_MOST_DOUBLINGS = 8


class _Part(NamedTuple):
    """A term, with its coefficients for the even and for the odd powers in a density.

    They differ on the whole line, whose left half is folded onto the right one.
    """

    term: KernelTerm
    by_parity: tuple[sp.Expr, sp.Expr]

    def weights(self, density: Density, parity: int) -> dict[int, Any]:
        """The density's coefficients of that parity, by the moment that each one multiplies."""
        shift = int(to_expr(density.power)) + self.term.power
        coefficients = enumerate(density.coefficients)
        return {k + shift: c for k, c in coefficients if k % 2 == parity and c != 0}


@dataclass(frozen=True)
class SpecialFunctionRule(Rule):
    parts: tuple[_Part, ...]

    @classmethod
    def match(cls, factor: Factor, envelope: Envelope) -> Self | None:
        if not envelope.has_whole_powers:
            return None
        axis, zero = envelope.axis, sp.S.Zero
        f = factor.expr(axis.x)
        right = kernel_terms(f.xreplace({axis.x: u}), envelope.decay)
        if right is None:
            return None
        left = kernel_terms(f.xreplace({axis.x: -u}), envelope.decay) if axis.is_whole_line else {}
        if left is None:
            return None
        parts = []
        for term in right | left:
            if envelope.power + term.power < term.kernel.lowest_moment:
                return None
            a, b = right.get(term, zero), left.get(term, zero)
            parts.append(_Part(term, (a + b, a - b)))
        return cls(factor, axis, tuple(parts))

    def converges_at_origin(self, envelope: Envelope) -> sp.Basic:
        return sp.true  # or it would not have matched

    def converges_far_out(self, envelope: Envelope) -> sp.Basic:
        return sp.true

    def exact(self, density: Density, L: sp.Expr) -> sp.Expr:
        by_function: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for part in self.parts:
            for parity, coefficient in enumerate(part.by_parity):
                if coefficient != 0 and (weights := part.weights(density, parity)):
                    for function, factor in _exact_terms(part.term, weights, density, L).items():
                        by_function[function].append(coefficient * factor)
        return sp.Add(*(_factored(sp.Add(*c)) * function for function, c in by_function.items()))

    def balls(self, shapes: Sequence[Shape]) -> IntegralsAt:
        decay = shapes[0]._decay
        measure = int(self.axis.measure_power)
        # The densities, and their dilations, reach this power of xi.
        highest = 2 * max(f._polynomial.degree() + int(f._power.p) for f in shapes)
        highest += measure + decay
        parts = [
            (
                part,
                _MomentBalls(part.term, decay, highest),
                list(map(ball_function, part.by_parity)),
            )
            for part in self.parts
        ]

        def envelope(i: int, j: int) -> tuple[fmpq, int]:
            f, g = shapes[i], shapes[j]
            return f._rate + g._rate, int((f._power + g._power).p) + measure

        polynomials = [f._polynomial for f in shapes]
        products_at = functools.cache(lambda bits: Products(polynomials, envelope))

        def moments(rate: fmpq, power: int, count: int, L: arb) -> list[arb]:
            """Those of the whole factor. One that diverges is left 0, since no density holds it."""
            total = [arb(0)] * count
            for part, moments_at, coefficients in parts:
                found, shift = moments_at(rate, L), power + part.term.power
                by_parity = [coefficient() for coefficient in coefficients]
                for k in range(max(0, part.term.kernel.lowest_moment - shift), count):
                    total[k] += by_parity[k % 2] * found[k + shift]
            return total

        def integrals(L: arb) -> Integrals:
            products, values, dilations = products_at(ctx.prec), [], []
            for (rate, power), count in zip(products.kinds, products.counts, strict=True):
                values.append(moments(rate, power, count + decay, L))
                dilations.append(dilated_moments(values[-1], count, arb(rate), arb(power), decay))
            return Integrals(products.summed(values), products.summed(dilations))

        return integrals


def _exact_terms(
    term: KernelTerm, weights: dict[int, Any], density: Density, L: sp.Expr
) -> dict[sp.Expr, sp.Expr]:
    """The integral of a term against the weighted powers, as a factor for each special function."""
    decay, count = density.decay, max(weights) + 1
    rate = to_expr(density.rate) + term.damping * L**decay
    # A rate that is a sum stands in as a symbol, so that its powers cancel before it is put in.
    B = sp.Dummy("B", positive=True) if rate.is_Add else rate
    stretch = sp.root(B, decay)
    seeds = term.kernel.seeds(L / stretch, count)
    generators = fmpq_mpoly_ctx.get(("seed", len(seeds))).gens()
    moments = term.kernel.moments(count, *generators)

    # Moment k comes with stretch^-(k + 1). Powers of one parity are added up in FLINT if they can.
    lowest = min(weights)
    if density.is_rational and B.is_Rational:
        step = fmpq(B.q, B.p) ** (2 // decay)
        total = sum(moments[k] * (c * step ** ((k - lowest) // 2)) for k, c in weights.items())
        sums = [(stretch ** -(lowest + 1), total)]
    else:
        sums = [(to_expr(c) * stretch ** -(k + 1), moments[k]) for k, c in weights.items()]

    scale = L**term.power * (L / stretch) ** term.kernel.degree
    by_function: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for weight, polynomial in sums:
        for function, factor in _separated(polynomial, seeds):
            by_function[function].append(scale * weight * factor)
    put_in = {B: rate}
    return {
        _with_expanded_arguments(function.xreplace(put_in)): (
            _factored(sp.Add(*factors)).xreplace(put_in)
        )
        for function, factors in by_function.items()
    }


def _separated(polynomial: fmpq_mpoly, seeds: list[sp.Expr]) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each term of a polynomial in the seeds, as its special functions and what multiplies them."""
    found = []
    for powers, c in polynomial.terms():
        product = sp.Mul(
            to_expr(c), *(seed ** int(k) for seed, k in zip(seeds, powers, strict=True))
        )
        # A seed may be a sum of functions, as of two Bessel functions.
        sums = [f for f in sp.Mul.make_args(product) if f.is_Add and f.has(sp.Function)]
        for part in sp.Add.make_args(sp.expand_mul(product, deep=False) if sums else product):
            functions, others = sp.sift(sp.Mul.make_args(part), _is_function, binary=True)
            found.append((sp.Mul(*functions), sp.Mul(*others)))
    return found


def _is_function(factor: sp.Expr) -> bool:
    return factor.has(sp.Function)


def _with_expanded_arguments(product: sp.Expr) -> sp.Expr:
    """The product with an offset such as that of zeta(2, 1 + q) in plain sight."""
    return product.replace(sp.zeta, lambda s, q: sp.zeta(s, sp.expand_mul(q)))


def factored_around_functions(expr: sp.Expr) -> sp.Expr:
    """``expr`` factored. SymPy alone would take exp(p/q) for a polynomial of degree p."""
    hidden = {call: sp.Dummy() for call in expr.atoms(sp.Function)}
    return sp.factor(expr.xreplace(hidden)).xreplace({name: f for f, name in hidden.items()})


def _factored(coefficient: sp.Expr) -> sp.Expr:
    if coefficient.is_Add and sp.count_ops(coefficient) <= _MOST_FACTORED_OPERATIONS:
        return factored_around_functions(coefficient)
    return sp.factor_terms(coefficient)


def _with_small_erfc_kept(seed: sp.Expr) -> sp.Expr:
    """SymPy may turn erfc(z) into 2 - erfc(-z), which loses 1.4 z^2 bits. This turns it back."""
    reflections = {2 - f: sp.erfc(-f.args[0], evaluate=False) for f in seed.atoms(sp.erfc)}
    return seed.xreplace(reflections)


class _MomentBalls:
    """The integrals of xi^k exp(-rate xi^decay) against a term at L xi, from the rate and L.

    They are listed by the index of the kernel's moment, which is k plus the term's power.
    """

    def __init__(self, term: KernelTerm, decay: int, highest: int) -> None:
        self._term, self._decay, self._count = term, decay, highest + term.power + 1
        unit = sp.Dummy("unit", positive=True)
        seeds = map(_with_small_erfc_kept, term.kernel.seeds(unit, self._count))
        self._seeds = [ball_function(seed, unit) for seed in seeds]
        self._damping = ball_function(term.damping)
        self._lost_bits = 0  # in the latest recurrence, which is a good guess for the next

    def __call__(self, rate: fmpq, L: arb) -> list[arb]:
        # A recurrence would magnify the radius of L along with its own rounding, so L is taken as
        # exact, and its radius is accounted for afterwards.
        L, bits, first = L.mid(), ctx.prec, self._term.kernel.lowest_moment

        def attempt() -> list[arb] | None:
            moments = self._moments(rate, L)
            accuracy = min(moment.rel_accuracy_bits() for moment in moments[first:])
            if accuracy < bits:
                return None
            self._lost_bits = max(ctx.prec - accuracy, 0)
            return moments

        start = bits + self._lost_bits + 64
        moments = with_more_bits(attempt, (start << k for k in range(_MOST_DOUBLINGS)))
        if moments is None:
            return [arb.nan()] * self._count
        # The radius of L is a few roundings, and a moment changes no faster than about L^count.
        rounding = arb(1, (self._count + 16) * arb(2) ** (4 - bits))
        return [moment * rounding for moment in moments]

    def _moments(self, rate: fmpq, L: arb) -> list[arb]:
        kernel, count = self._term.kernel, self._count
        inverse_stretch = 1 / (rate + self._damping() * L**self._decay).root(self._decay)
        unit = L * inverse_stretch
        moments = kernel.asymptotic_moments(count, unit)
        moments = moments or kernel.moments(count, *(seed(unit) for seed in self._seeds))
        scale = L**self._term.power * unit ** int(kernel.degree)
        scaled = []
        for moment in moments[:count]:
            scale *= inverse_stretch
            scaled.append(moment * scale)
        return scaled
