"""Give each term of a potential its rule, and check that the integrals converge."""

from typing import NamedTuple, Self

import sympy as sp

from symsturm._elements.density import Envelope
from symsturm._elements.rules import exact_rule
from symsturm._elements.rules.quadrature import QuadratureRule
from symsturm._elements.rules.rule import Rule
from symsturm._errors import InputError
from symsturm._problem.domain import Domain
from symsturm._problem.terms import Factor, Term, merged, terms


class DivergentElements(InputError):
    """Matrix elements diverge. ``cause`` is the message without its advice on the basis."""

    cause = ""

    @classmethod
    def of(cls, cause: str, advice: str) -> Self:
        error = cls(f"{cause} {advice}.")
        error.cause = cause
        return error


class DivergenceAtOrigin(DivergentElements):
    """The basis functions do not vanish fast enough where the potential is singular."""


class Integrand(NamedTuple):
    """One term of a potential: a constant, and the rule for its factor along each axis."""

    coefficient: sp.Expr
    rules: tuple[Rule, ...]

    @property
    def expr(self) -> sp.Expr:
        return self.coefficient * sp.Mul(*(rule.expr for rule in self.rules))


def integrands(V: sp.Expr, domain: Domain, envelope: Envelope) -> tuple[list[Integrand], sp.Basic]:
    """The terms of ``V``, and the condition on the symbols under which all elements converge."""
    parts = terms(V, domain.coordinates)
    if not domain.is_cartesian:
        parts = _with_inexact_terms_joined(parts, envelope)

    found, conditions = [], []
    for coefficient, factors in parts:
        along = zip(factors, domain.axes, strict=True)
        rules = tuple(_rule(factor, envelope._replace(axis=axis)) for factor, axis in along)
        integrand = Integrand(coefficient, rules)
        for rule in rules:
            at_origin = rule.converges_at_origin(envelope)
            if at_origin is sp.false:
                raise _divergence_at_origin(integrand, rule.axis)
            far_out = rule.converges_far_out(envelope)
            if far_out is sp.false:
                raise _divergence_far_out(integrand, rule.axis, envelope)
            conditions += [at_origin, far_out]
        found.append(integrand)
    return found, sp.And(*conditions)


def _rule(factor: Factor, envelope: Envelope) -> Rule:
    return exact_rule(factor, envelope) or QuadratureRule.match(factor, envelope)


def _with_inexact_terms_joined(parts: list[Term], envelope: Envelope) -> list[Term]:
    """Put all terms without an exact rule into one, which costs one bra-ket and one quadrature.

    Terms that diverge at 0 join it, since their singularities may cancel among themselves.
    """
    inexact, singular = [], []
    for term in parts:
        rule = exact_rule(term.factors[0], envelope)
        if rule is None:
            inexact.append(term)
        elif rule.converges_at_origin(envelope) is sp.false:
            singular.append(term)
    if not inexact and len(singular) < 2:
        return parts
    joined = inexact + singular
    return [term for term in parts if term not in joined] + [merged(joined, envelope.axis.x)]


def _divergence_at_origin(integrand: Integrand, axis: Domain) -> InputError:
    if axis.is_whole_line:
        advice = "Use states that vanish there, or pose the problem in r"
    else:
        advice = (
            "The basis does not vanish fast enough there. Raise ell or the power of r, or use "
            "eigenvalue for the true level"
        )
    return DivergenceAtOrigin.of(
        f"The matrix elements of {integrand.expr} diverge at {axis.x} = 0.", advice
    )


def _divergence_far_out(integrand: Integrand, axis: Domain, envelope: Envelope) -> InputError:
    if envelope.decay == 1:
        advice = 'basis="oscillator" decays faster'
    else:
        advice = (
            "Oscillator states are the basis that decays fastest; make them narrower if you set "
            "their width, or use eigenvalue for the true level"
        )
    return DivergentElements.of(
        f"The matrix elements of {integrand.expr} diverge at large {axis.x}, where the term "
        "outgrows the basis functions.",
        advice,
    )
