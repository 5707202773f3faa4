"""Rayleigh-Schrödinger terms of a polynomial perturbation of the oscillator, to any order.

The terms are those of the Bender-Wu recursion, but come from the theorems in ``moments``, for
H = -d^2/du^2 + c/u^2 + u^2 + sum of g_j u^j.
"""

import math
from collections.abc import Callable, Iterable

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from symsturm import _limits
from symsturm._errors import LimitError
from symsturm._perturbation.moments import Element, OscillatorRecursion
from symsturm._precision import to_expr, to_fmpq

# A polynomial in the level is factored up to this degree. Beyond it, that is slow and finds little.
_FACTORED_DEGREE = 12


def _moment_step(powers: Iterable[int]) -> int:
    """2 if the perturbation is even, since every odd moment then vanishes; else 1."""
    return 1 if any(j % 2 for j in powers) else 2


def corrections(E0: sp.Expr, c: sp.Expr, g: dict[int, sp.Expr], order: int) -> list[sp.Expr]:
    """The terms of orders 1 to ``order``, given the unperturbed energy ``E0``.

    The recursion runs on polynomials with rational coefficients. Their unknowns are the ratios of
    couplings, and the quantum numbers ``E0`` and ``c``, as far as these are not rational.
    """
    if not g or not order:
        return [sp.S.Zero] * order
    # Order k is homogeneous of degree k in the couplings, so the first can be scaled away.
    scale = g[min(g)].as_coeff_Mul()[1]
    rational_part, ratio_of = {}, {}  # g[j] = scale * rational_part[j] * ratio_of[j]
    for j, coupling in g.items():
        number, rest = coupling.as_coeff_Mul()
        further_number, ratio_of[j] = (rest / scale).as_coeff_Mul()
        rational_part[j] = to_fmpq(number * further_number)
    ratios = list(dict.fromkeys(ratio for ratio in ratio_of.values() if ratio != 1))
    quantum_numbers = [number for number in (E0, c) if not number.is_Rational]
    # The oscillator's length is a fourth root. If that is the only unknown, the degree stays low.
    is_surd = len(ratios) == 1 and not quantum_numbers and (ratios[0] ** 4).is_Rational
    _check_cost(g, order, 0 if is_surd else len(ratios), len(quantum_numbers))

    one, generators = _ring(len(ratios) + len(quantum_numbers))
    in_ring = {sp.S.One: one, **dict(zip(ratios, generators, strict=False))}
    spare = iter(generators[len(ratios) :])
    recursion = OscillatorRecursion(
        one * to_fmpq(E0) if E0.is_Rational else next(spare),
        to_fmpq(c) if c.is_Rational else next(spare),
        {(1, j): rational_part[j] * in_ring[ratio_of[j]] for j in g},
        _modulo(generators[0] ** 4 - to_fmpq(ratios[0] ** 4)) if is_surd else lambda value: value,
    )
    values = recursion.terms(order)
    return [
        _expression(value, scale**k, ratios, quantum_numbers) for k, value in enumerate(values, 1)
    ]


def _check_cost(g: dict[int, sp.Expr], order: int, ratios: int, quantum_numbers: int) -> None:
    """Refuse a recursion that would run too long, given the number of unknowns of each kind."""
    moments = (max(g) - 2) * order / _moment_step(g)  # of each order
    monomials = math.comb(order + ratios, ratios) * (moments / 2 + 1) ** quantum_numbers
    # FLINT multiplies in nearly linear time in one unknown, and more slowly in several.
    cost_of_product = monomials ** (1.5 if ratios + quantum_numbers > 1 else 1)
    if order**2 * moments * cost_of_product > _limits.PERTURBATION_WORK:
        raise LimitError(
            f"Perturbation theory of order {order} is over the limit for a potential of degree "
            f"{max(g)} with {ratios + quantum_numbers} independent symbolic or irrational "
            "quantities. Lower the order, or give the level and the parameters rational values."
        )


def _ring(count: int) -> tuple[Element, list[Element]]:
    """The unit and the generators of a polynomial ring in ``count`` unknowns."""
    if count == 0:
        return fmpq(1), []
    if count == 1:
        return fmpq_poly([1]), [fmpq_poly([0, 1])]
    ring = fmpq_mpoly_ctx.get(("u", count))
    return ring.constant(1), list(ring.gens())


def _modulo(modulus: fmpq_poly) -> Callable[[Element], Element]:
    return lambda value: value % modulus


def _expression(
    value: Element, scale: sp.Expr, ratios: list[sp.Expr], quantum_numbers: list[sp.Expr]
) -> sp.Expr:
    """One term for each product of couplings, with its polynomial in the level multiplied out."""
    terms: Iterable[tuple[tuple[int, ...], fmpq]]
    if isinstance(value, fmpq):
        terms = {(): value}.items()
    elif isinstance(value, fmpq_poly):
        terms = {(k,): c for k, c in enumerate(value.coeffs()) if c}.items()
    else:
        terms = value.to_dict().items()
    groups: dict[tuple[int, ...], dict[tuple[int, ...], sp.Rational]] = {}
    for monomial, c in terms:
        powers = tuple(map(int, monomial))
        group = groups.setdefault(powers[: len(ratios)], {})
        group[powers[len(ratios) :]] = to_expr(c)
    return sp.Add(
        *(
            sp.Mul(
                scale,
                *map(pow, ratios, powers),
                *factored_in_quantum_numbers(group, quantum_numbers),
            )
            for powers, group in groups.items()
        )
    )


def factored_in_quantum_numbers(
    terms: dict[tuple[int, ...], sp.Rational], quantum_numbers: list[sp.Expr]
) -> list[sp.Expr]:
    """A number and a polynomial with whole coefficients, whose product is the given sum."""
    if not quantum_numbers:
        return [terms[()]]
    polynomials, options = sp.parallel_poly_from_expr(quantum_numbers, domain=sp.QQ)
    ring = fmpq_mpoly_ctx.get(("v", len(options.gens)))
    inner = [ring.from_dict({k: to_fmpq(c) for k, c in f.terms()}) for f in polynomials]
    outer = fmpq_mpoly_ctx.get(("u", len(quantum_numbers)))
    total = outer.from_dict({k: to_fmpq(c) for k, c in terms.items()}).compose(*inner, ctx=ring)
    is_short = total.total_degree() <= _FACTORED_DEGREE
    content, factors = total.factor() if is_short else total.factor_squarefree()
    return [
        to_expr(content),
        *(
            sp.Add(*(int(c) * sp.Mul(*map(pow, options.gens, map(int, k))) for k, c in f.terms()))
            ** int(power)
            for f, power in factors
        ),
    ]
