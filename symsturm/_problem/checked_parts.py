"""The parts of a ``Problem``, made from a typed Hamiltonian whose units have become numbers.

Here the parameters that were typed as text become positive, and each part is checked.
"""

import re

import sympy as sp

from symsturm import abc
from symsturm._errors import InputError
from symsturm._exact.delicate import (
    protected,
    with_like_terms_joined,
    without_hidden_zeros,
)
from symsturm._exact.signs import sign_of
from symsturm._parse.reality import require_real
from symsturm._parse.values import assume_positive
from symsturm._problem.as_typed import TypedHamiltonian
from symsturm._problem.delta_terms import with_plain_deltas
from symsturm._problem.domain import Domain
from symsturm._problem.pieces import check_walls, without_gaps
from symsturm._problem.typed_domain import confined, mapped_side


def _constant(typed: sp.Expr) -> sp.Expr:
    """A coefficient, an end or a weight as the solvers take it."""
    return without_hidden_zeros(protected(assume_positive(typed)))


def checked_coefficient(typed: TypedHamiltonian) -> sp.Expr:
    """The coefficient of p^2, unless it is seen not to be positive."""
    c = _constant(typed.coefficient)
    if c.has(sp.I) or c.is_positive is False or (c.is_number and sign_of(c) != 1):
        raise InputError(
            f"The mass must be positive, but the kinetic term is {c * abc.p**2}. "
            "Write it as p^2/(2m), or as -d^2/dx^2."
        )
    return c


def checked_domain(typed: TypedHamiltonian, dimension: sp.Expr) -> Domain:
    """The domain, whose ends must still be where any infinite pieces put them."""
    domain = Domain.of(typed.coordinates, dimension)
    if typed.ends:
        ends = tuple(end if end.is_infinite else _constant(end) for end in typed.ends)
        sides = tuple(mapped_side(side, _constant) for side in typed.boundary)
        domain = confined(domain, ends, sides)
    if typed.walls:
        check_walls(typed.walls, domain.x, domain.span, is_final=not typed.parameters())
    return domain


def checked_potential(typed: TypedHamiltonian, domain: Domain) -> sp.Expr:
    """The potential as the solvers take it. A refusal speaks of the user's own coordinate."""
    V = without_hidden_zeros(with_like_terms_joined(assume_positive(typed.potential)))
    try:
        V = with_plain_deltas(without_gaps(V, domain.span), domain)
        require_real(V, () if domain.is_natural else domain.span)
    except InputError as error:
        if not typed.coordinate_name:
            raise
        raise type(error)(re.sub(r"\bx\b", typed.coordinate_name, str(error))) from None
    return V
