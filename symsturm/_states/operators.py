"""Read an operator: a function of the coordinate, plus constants times p^2 and d/dx."""

from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm import abc
from symsturm._errors import InputError
from symsturm._exact.delicate import protected, with_like_terms_joined, without_hidden_zeros
from symsturm._parse.arithmetic import INFINITE, rebuild
from symsturm._parse.kinetic import (
    COMPONENTS,
    MOMENTA,
    POSITIONS,
    MisplacedMomentum,
    orders_momentum,
)
from symsturm._parse.reader import Reader
from symsturm._parse.reality import require_real
from symsturm._parse.spelling import plain_spelling, with_derivatives
from symsturm._parse.unit_names import with_whole_units
from symsturm._parse.values import exact_expression
from symsturm._problem.as_typed import OPERATORS
from symsturm._problem.delta_terms import with_plain_deltas
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.pieces import without_gaps
from symsturm._states.units import in_chosen_units


class Operator(NamedTuple):
    """function + derivative * d/dx + laplacian * Laplacian, in the coordinate of ``abc``.

    ``typed`` is the operator as it was read, in the user's own coordinate.
    """

    function: sp.Expr
    derivative: sp.Expr
    laplacian: sp.Expr
    typed: sp.Expr
    unit: str | None


def read_operator(operator: object, H: Hamiltonian) -> Operator:
    """The operator that text or SymPy gives, for the states of a Hamiltonian."""
    domain, name = H._problem.domain, H.coordinates[0].name
    if H.units is not None and isinstance(operator, str):
        operator = with_whole_units(operator)
    try:
        as_read = _as_read(operator, name, domain.coordinates[0])
    except MisplacedMomentum:  # The reader refuses a product with p as it would in a Hamiltonian.
        raise _not_an_operator() from None
    if domain.is_cartesian:
        return _in_several_coordinates(as_read, H)
    expr, unit = in_chosen_units(as_read, H)
    component = next(p for p, x in COMPONENTS.items() if x == domain.x)
    if strangers := expr.free_symbols - {domain.x, abc.p, component, abc.hbar}:
        raise _unknown(strangers, name)
    if expr.atoms(AppliedUndef) or expr.has(INFINITE):
        raise InputError("The operator needs a finite formula in every place.")
    if domain.is_radial and expr.has(component) and not _is_linear(expr, component):
        raise InputError("In r, write p^2 for the whole kinetic term, or d/dr for the derivative.")
    terms = _by_power_of_p(rebuild(expr, {component: abc.p, abc.hbar: H.hbar}))
    f, derivative, laplacian = terms[0], -sp.I * H.hbar * terms[1], -(H.hbar**2) * terms[2]
    if derivative.has(sp.I) or laplacian.has(sp.I):
        raise InputError(f"The elements of p are imaginary. Take d/d{name}: p is -i hbar times it.")
    span = domain.left.position, domain.right.position
    f = with_plain_deltas(
        without_gaps(without_hidden_zeros(with_like_terms_joined(f)), span), domain
    )
    require_real(f, () if domain.is_natural else span, what="operator")
    typed = as_read.xreplace({domain.x: H.coordinates[0]})
    return Operator(f, protected(derivative), protected(laplacian), typed, unit)


def _in_several_coordinates(as_read: sp.Expr, H: Hamiltonian) -> Operator:
    """A function of the coordinates plus a constant times p^2, for a Cartesian approximation."""
    expr, unit = in_chosen_units(as_read, H)
    coordinates = H._problem.domain.coordinates
    f, linear, square = _by_power_of_p(rebuild(expr, {abc.hbar: H.hbar}))
    is_finite = not (expr.atoms(AppliedUndef) or expr.has(INFINITE, sp.I))
    if linear != 0 or not is_finite or (f + square).free_symbols - set(coordinates):
        names = ", ".join(map(str, coordinates))
        raise InputError(
            f"Here an operator is a real function of {names}, plus a number times p^2."
        )
    require_real(f, what="operator")
    return Operator(f, sp.S.Zero, protected(-(H.hbar**2) * square), as_read, unit)


def _as_read(operator: object, name: str, x: sp.Symbol) -> sp.Expr:
    """The operator in the symbols of ``abc``, with d/dx as i p_x / hbar."""
    if not isinstance(operator, str):
        expr = exact_expression(operator, "The operator")
        known = OPERATORS | {"hbar": abc.hbar, name: x}
        if orders_momentum(expr, known):
            raise _not_an_operator()
        return rebuild(expr, {s: known[s.name] for s in expr.free_symbols if s.name in known})
    text = plain_spelling(operator)
    if name in OPERATORS:
        expr = Reader(text).expression()
        own = OPERATORS[name]  # A problem in y or z alone is one in x.
        return (
            expr
            if own == x or expr.has(x)
            else rebuild(expr, {own: x, _momentum(own): _momentum(x)})
        )
    return Reader(with_derivatives(text, r"[^\W\d]\w*"), name).expression()


def _momentum(x: sp.Symbol) -> sp.Symbol:
    return OPERATORS[f"p_{x}"]


def _is_linear(expr: sp.Expr, p: sp.Symbol) -> bool:
    return not expr.diff(p).has(*MOMENTA)


def _unknown(symbols: set[sp.Symbol], coordinate: str) -> InputError:
    names = ", ".join(sorted(map(str, symbols)))
    if symbols & {*POSITIONS, *MOMENTA}:
        return InputError(f"The operator has {names}, but the coordinate is {coordinate}.")
    return InputError(f"In the operator, {names} has no value. Write a number in its place.")


def _by_power_of_p(expr: sp.Expr) -> list[sp.Expr]:
    """The terms without p, and the constant coefficients of p and of p^2."""
    terms = [sp.S.Zero] * 3
    for term in sp.Add.make_args(expr):
        constant, rest = term.as_independent(abc.p, *POSITIONS, as_Add=False)
        if not term.has(abc.p):
            terms[0] += term
        elif rest in (abc.p, abc.p**2):
            terms[1 if rest == abc.p else 2] += constant
        elif rest.is_Add:
            terms = [a + constant * b for a, b in zip(terms, _by_power_of_p(rest), strict=True)]
        else:
            raise _not_an_operator()
    return terms


def _not_an_operator() -> InputError:
    return InputError(
        "An operator is a function of the coordinate, plus constants times p^2 and the first "
        "derivative. Other powers of p, and products of it with a function, are not taken."
    )
