"""Names for the long parts that formulas repeat, and for very long denominators."""

from collections import Counter
from collections.abc import Iterable, Iterator

import sympy as sp

from symsturm._exact.forms.measure import is_plain_function, length, same_value
from symsturm._exact.forms.products import with_tidy_products

_LEAST_SAVING = 12  # letters; a definition takes a line, and the reader has to look it up
_SHORTEST_PART = 9  # letters; a shorter part is as easily read as its name
_LONGEST_DENOMINATOR = 16  # letters under a fraction bar in a column


def repeats_named(
    formulas: list[sp.Expr], symbols: Iterable[sp.Symbol]
) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Expr]]:
    """Definitions of some of the symbols, each from the earlier ones, and the formulas in them."""
    definitions: dict[sp.Symbol, sp.Expr] = {}
    for symbol in symbols:
        everything = [*formulas, *definitions.values()]
        counts = Counter(_up_to_sign(part) for formula in everything for part in _parts(formula))
        savings = {part: (count - 1) * length(part) - count for part, count in counts.items()}
        part = max(savings, key=savings.__getitem__, default=None)
        if part is None or savings[part] < _LEAST_SAVING:
            part = _long_denominator(formulas)
        if part is None:
            break
        renamed = _renamed(everything, part, symbol)
        if part.is_Add and renamed[0].could_extract_minus_sign():
            part, renamed = -part, _renamed(everything, -part, symbol)
        restored = (formula.xreplace({symbol: part}) for formula in renamed)
        if not all(map(same_value, restored, everything)):
            break
        earlier = dict(zip(definitions, renamed[len(formulas) :], strict=True))
        formulas, definitions = renamed[: len(formulas)], earlier | {symbol: part}
    return _in_order(definitions), formulas


def _long_denominator(formulas: list[sp.Expr]) -> sp.Expr | None:
    """A sum or a bra-ket that no fraction bar in a column would cover."""
    powers = sp.ordered(sp.Tuple(*formulas).atoms(sp.Pow))
    below = [power.base for power in powers if power.exp.is_Integer and power.exp < 0]
    return max((s for s in below if length(s) > _LONGEST_DENOMINATOR), key=length, default=None)


def _renamed(formulas: list[sp.Expr], part: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    change = {part: symbol, -part: -symbol} if part.is_Add else {part: symbol}
    return [with_tidy_products(formula.xreplace(change)) for formula in formulas]


def _parts(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The sums, functions and arguments in a formula that are long enough to be named."""
    is_function = is_plain_function(expr)
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or is_function):
        return
    for part in expr.args:
        is_whole = is_function or part.is_Add or is_plain_function(part)
        if is_whole and isinstance(part, sp.Expr) and length(part) >= _SHORTEST_PART:
            yield part
        yield from _parts(part)


def _up_to_sign(part: sp.Expr) -> sp.Expr:
    return -part if part.is_Add and part.could_extract_minus_sign() else part


def _in_order(definitions: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The definitions, each after those that it uses."""
    ordered: dict[sp.Symbol, sp.Expr] = {}
    while waiting := [symbol for symbol in definitions if symbol not in ordered]:
        ordered |= {s: definitions[s] for s in waiting if not definitions[s].has(*waiting)}
    return ordered
