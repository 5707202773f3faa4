"""What stands in for a symbol: a twin that carries what is assumed of it, or a sample value."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from symsturm._parse.kinetic import POSITIONS
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._typeset.blocks import Block, Text

Twins = dict[sp.Symbol, sp.Symbol]


def positive_twins(symbols: Iterable[sp.Symbol]) -> Twins:
    """A positive twin for each symbol that says nothing of itself."""
    return {s: sp.Dummy(s.name, positive=True) for s in symbols if s.is_real is None}


def whole_twins(symbols: Iterable[sp.Symbol], sign: str = "nonnegative") -> Twins:
    """An integer twin for each symbol that counts something, and does not say so."""
    facts = {"integer": True, sign: True}
    return {s: sp.Dummy(s.name, **facts) for s in symbols if facts.items() - s.assumptions0.items()}


def with_twins(H: Hamiltonian) -> tuple[Hamiltonian, Twins]:
    """The same problem in symbols that carry what is assumed of them, and the map to those."""
    twins = positive_twins(H.parameters.values()) | whole_twins(H.ell.free_symbols)
    twins |= whole_twins(H.dimension.free_symbols, "positive")
    H = H.subs(twins) if twins else H
    if whole_exponents(H):
        typed = H._source
        H = Hamiltonian(replace(typed, potential=with_even_powers(typed.potential)))
    return H, twins


def _even_if_whole(V: sp.Expr) -> list[sp.Pow]:
    """Powers such as x^(2 k), which are real only if the symbols in their exponents are whole."""
    found = []
    for power in V.atoms(sp.Pow):
        base, exponent = power.args
        if exponent.is_number or exponent.is_integer or exponent.has(*POSITIONS):
            continue
        as_whole = {s: sp.Dummy(integer=True) for s in exponent.free_symbols}
        if base.has(*POSITIONS) and not base.is_nonnegative and exponent.xreplace(as_whole).is_even:
            found.append(power)
    return found


def with_even_powers(V: sp.Expr) -> sp.Expr:
    """``V`` with x^(2 k) written as |x|^(2 k), which is even whatever k is."""
    return V.xreplace({power: sp.Abs(power.base) ** power.exp for power in _even_if_whole(V)})


def whole_exponents(H: Hamiltonian) -> list[sp.Symbol]:
    """The parameters that are taken to be whole numbers, for a power such as x^(2 k)."""
    powers = _even_if_whole(H._problem.V)
    return sorted({s for power in powers for s in power.exp.free_symbols}, key=str)


def assumption_blocks(H: Hamiltonian) -> list[Block]:
    """The sentences with which a result states what was assumed of the parameters."""
    return [Text("Here ", k, " is a whole number.") for k in whole_exponents(H)]


def sample_value(symbol: sp.Symbol, size: sp.Expr, whole: int, negative: bool) -> sp.Expr:
    """A value that the symbol may take: ``size``, or near ``whole`` if it is an integer.

    It is ``negative`` only if the symbol allows that, or else if the symbol demands it.
    """
    if symbol.is_integer:
        if whole == 0 and symbol.is_zero is False:
            whole = 1
        has_wrong_parity = symbol.is_even if whole % 2 else symbol.is_odd
        size = sp.Integer(whole + 1 if has_wrong_parity else whole)
    return -size if symbol.is_nonpositive or (negative and not symbol.is_nonnegative) else size


def restored(twins: Twins) -> Twins:
    """The map back to the user's symbols."""
    return {twin: symbol for symbol, twin in twins.items()}
