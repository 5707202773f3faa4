"""Read a potential that stands alone, with no kinetic term, domain or units."""

from collections.abc import Mapping

import sympy as sp

from symsturm import abc
from symsturm._errors import InputError
from symsturm._parse.arithmetic import INFINITE, rebuild
from symsturm._parse.kinetic import MOMENTA
from symsturm._parse.reality import require_real
from symsturm._parse.statement import read
from symsturm._parse.values import assume_positive, exact_expression
from symsturm._precision import guarded
from symsturm._problem.as_typed import OPERATORS, by_name
from symsturm._problem.delta_terms import with_plain_deltas
from symsturm._problem.domain import Domain
from symsturm._problem.pieces import without_gaps


@guarded
def read_potential(V: object) -> sp.Expr:
    """A potential without a kinetic term, exact, and in the user's own symbols."""
    if isinstance(V, str):
        reading = read(V)
        if reading.ends or reading.boundary or reading.units:
            raise InputError("A potential on its own has no domain and no units. Leave them out.")
        expr, clauses = reading.expr, reading.values
        typed = {symbol.name: symbol for symbol in expr.free_symbols}
        for name in clauses.keys() - typed.keys():
            raise InputError(f"The potential has no parameter {name}.")
        expr = rebuild(expr, {typed[n]: exact_expression(value, n) for n, value in clauses.items()})
    else:
        expr = exact_expression(V, "The potential")
    operators = {s: OPERATORS[s.name] for s in expr.free_symbols if s.name in OPERATORS}
    if set(operators.values()) & set(MOMENTA):
        raise InputError("A potential cannot depend on p. Leave out the kinetic term.")
    by_name({s for s in expr.free_symbols - operators.keys() if s not in (abc.alpha, abc.calE)})
    if expr.has(INFINITE):
        raise InputError("A potential on its own cannot have infinite pieces, which make a domain.")
    expr = _in_plain_pieces(assume_positive(expr), operators)
    require_real(rebuild(expr, operators))
    return expr


def _in_plain_pieces(V: sp.Expr, operators: Mapping[sp.Symbol, sp.Symbol]) -> sp.Expr:
    """A potential on its own, with its pieces and delta functions as the solvers take them."""
    if not V.has(sp.Piecewise, sp.DiracDelta):
        return V
    domain = Domain.of(tuple(operators.values()), sp.Integer(3))
    V = without_gaps(rebuild(V, operators), domain.span)
    return with_plain_deltas(V, domain).xreplace({q: own for own, q in operators.items()})
