"""Positive twins of symbols that carry no assumptions, since such parameters count as positive."""

from collections.abc import Iterable

import sympy as sp


def stand_ins(symbols: Iterable[sp.Symbol], **assumptions: bool) -> dict[sp.Symbol, sp.Symbol]:
    """For each symbol that says nothing of itself, one that is positive or as given."""
    assumptions = assumptions or {"positive": True}
    return {s: sp.Dummy(s.name, **assumptions) for s in symbols if s.is_real is None}
