"""The parameter that a parametric solution is solved for: the user's, or one brought in."""

import dataclasses
from typing import NamedTuple

import sympy as sp

from symsturm._errors import InputError
from symsturm._exact.power_sums import powers_of
from symsturm._parse.names import TextParameter
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._variational.request import named_symbol
from symsturm._variational.trial_space import TrialSpace

WITHOUT_A_NAME = "parametric() without a name chooses a coupling, or introduces one."


class Strength(NamedTuple):
    """A Hamiltonian with ``symbol`` in front of a term. At ``given_value`` it is the given one."""

    hamiltonian: Hamiltonian
    symbol: sp.Symbol
    given_value: sp.Expr


def named_parameter(H: Hamiltonian, name: object) -> sp.Symbol:
    """The parameter that the user has asked to solve for."""
    if not H.parameters:
        raise InputError(
            f"The Hamiltonian has no parameter {name}, nor any other. {WITHOUT_A_NAME}"
        )
    return named_symbol(name, H)


def linear_couplings(space: TrialSpace, expr: sp.Expr) -> list[sp.Symbol]:
    """The twins of the potential's parameters in which ``expr`` is linear.

    Those that leave the shortest rest come first, since they give the shortest solution.
    """
    rest_length = {}
    for twin in space.H.parameters.values():
        if twin.is_integer or space.problem.kinetic.has(twin):
            continue
        if (powers := powers_of(expr, twin)) and set(powers) == {0, 1}:
            rest_length[twin] = sp.count_ops(powers[sp.S.Zero])
    return sorted(rest_length, key=rest_length.__getitem__)


def strength_of_leading_term(space: TrialSpace) -> Strength:
    """A parameter in place of the number in front of the potential's leading term."""
    term = _leading_term(space.given_H)
    number, _ = term.as_coeff_Mul()
    return _strength(space, term, abs(number) or sp.S.One)


def strength_of_potential(space: TrialSpace) -> Strength:
    """A parameter in front of the whole potential."""
    return _strength(space, space.given_H._source.potential, sp.S.One)


def _leading_term(H: Hamiltonian) -> sp.Expr:
    """The term that is best given a strength: one that is no polynomial, or the highest power."""
    V, coordinates = H._source.potential, H._source.coordinates

    def precedence(term: sp.Expr) -> tuple[bool, sp.Expr, object]:
        is_polynomial = term.is_polynomial(*coordinates)
        degree = sp.total_degree(term, *coordinates) if is_polynomial else sp.oo
        return term.has(*coordinates), degree, term.sort_key()

    return max(sp.Add.make_args(V), key=precedence)


def _strength(space: TrialSpace, term: sp.Expr, given_value: sp.Expr) -> Strength:
    H = space.given_H
    symbols = (*H.parameters, *H.coordinates, space.level, *space.request.own_parameters(H))
    name = "g"
    while name in map(str, symbols):
        name += "g"
    varied_term = TextParameter(name, real=True) * term / given_value
    source = dataclasses.replace(H._source, potential=H._source.potential - term + varied_term)
    return Strength(Hamiltonian(source), sp.Symbol(name, positive=True), given_value)
