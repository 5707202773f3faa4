"""Separate the kinetic term of a Hamiltonian from its potential."""

from collections.abc import Mapping

import sympy as sp

from symsturm import abc
from symsturm._errors import InputError
from symsturm._parse.marks import with_carets

POSITIONS = (abc.x, abc.y, abc.z, abc.r)
#: Each component of the momentum, with its coordinate.
COMPONENTS = {sp.Symbol(f"p_{position}", real=True): position for position in POSITIONS}
MOMENTA = (abc.p, *COMPONENTS)


class MisplacedMomentum(InputError):
    """A formula has the momentum in some other way than as a constant times p^2."""


def not_kinetic(term: str) -> InputError:
    """The error for such a term of a Hamiltonian."""
    return MisplacedMomentum(
        f"The kinetic term is not a constant times p^2: the Hamiltonian has {term}. "
        "Write it as p^2/(2m) + V, with a potential V that does not depend on p."
    )


def _by_momentum(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each squared momentum, and under the key 1 the rest, unexpanded."""
    if not expr.has(*MOMENTA):
        return {sp.S.One: expr}
    if expr.is_Pow and expr.base in MOMENTA and expr.exp == 2:
        return {expr.base: sp.S.One}
    if expr.is_Add:
        parts = [_by_momentum(term) for term in expr.args]
        keys = {key for part in parts for key in part}
        return {key: sp.Add(*(part.get(key, 0) for part in parts)) for key in keys}
    if expr.is_Mul:
        constant, with_momentum = expr.as_independent(*MOMENTA)
        if not with_momentum.is_Mul:
            return {key: constant * value for key, value in _by_momentum(with_momentum).items()}
    raise not_kinetic(with_carets(expr))


def split_kinetic(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr, set[sp.Symbol]]:
    """Write ``expr`` as c p^2 + V. Return c, V and the coordinates of any p_x, p_y, p_z or p_r."""
    coefficients = _by_momentum(expr)
    potential = coefficients.pop(sp.S.One, sp.S.Zero)
    if not coefficients:
        V = with_carets(sp.sstr(potential, order="rev-lex"))
        V = V if len(V) <= 40 else "V"  # The message quotes it twice.
        V = f"- {V[1:]}" if V.startswith("-") else f"+ {V}"
        raise InputError(f"No kinetic term. Write p^2 {V} or p^2/2 {V}: they differ.")
    (momentum, coefficient), *others = coefficients.items()
    if coefficient.has(*COMPONENTS.values()):
        raise not_kinetic(with_carets(coefficient * momentum**2))
    if others and abc.p in coefficients:
        raise InputError("The kinetic term has both p and its components. Use one or the other.")
    if any(sp.expand(other - coefficient) != 0 for _, other in others):
        raise InputError(
            "The components of p have different masses. Rescale a coordinate to make them equal."
        )
    return coefficient, potential, {COMPONENTS[key] for key in coefficients if key != abc.p}


def orders_momentum(expr: sp.Expr, operators: Mapping[str, sp.Symbol]) -> bool:
    """Whether a product of symbols that do not commute holds both a momentum and a position.

    In the symbols of ``abc``, which ``operators`` gives by name, x p - p x would cancel.
    """
    for product in expr.atoms(sp.Mul):
        _, ordered = product.args_cnc()
        meant = {operators.get(symbol.name) for symbol in sp.Tuple(*ordered).free_symbols}
        if meant & set(MOMENTA) and meant & set(POSITIONS):
            return True
    return False
