"""The derivation with several functions: matrices, secular equation and stationarity."""

import sympy as sp

from symsturm._errors import SymsturmError
from symsturm._exact.nested_number import is_small
from symsturm._typeset.blocks import (
    Block,
    Formula,
    Heading,
    Hint,
    Math,
    Prose,
    Shown,
    Text,
    not_in_fragments,
)
from symsturm._typeset.names import Names
from symsturm._variational.exact.equations import Equations
from symsturm._variational.exact.notation import Notation
from symsturm._variational.narrative.narrator import (
    MATRIX_ATTRIBUTES,
    SCREEN,
    Narrator,
    Room,
    left_out,
    not_yet_defined,
    section,
)
from symsturm._variational.solution_text import suits_a_paper
from symsturm.abc import E, calE

_DETERMINANT = r"\det\left[$E\,$T - $K - $W\right]"


def several_functions_steps(narrator: Narrator, basis: list[Block]) -> list[Block]:
    """The steps from the matrices on. ``basis`` is what was said of the functions."""
    equations, room = narrator.equations, narrator.room
    notation = _with_decay_rate(equations)
    blocks: list[Block] = [Heading("Matrix elements")]
    if notation and (change := not_yet_defined(notation.change, basis)):
        blocks += [Text("The elements are shortest in terms of"), *change]
    blocks += _matrices(narrator, notation)
    if max(map(len, equations.space.blocks)) > room.block_size:
        return [*blocks, *left_out("The equations are", "secular and conditions")]
    blocks += section("Secular equation", lambda: _secular(equations, room, notation))
    blocks += section("Stationarity", lambda: _stationarity(equations, room))

    reason = None
    if narrator.form is None and not _has_stationarity_polynomial(equations):
        # The section before this one has said why.
        reason = "There is none without a stationarity polynomial."
    return blocks + narrator.solution(known=[E], reason=reason)


def _with_decay_rate(equations: Equations) -> Notation | None:
    """A notation that does away with the root of a negative calE, if the matrices are few."""
    space = equations.space
    if space.basis.sign > 0 or space.basis.size > SCREEN.block_size:
        return None
    notation = Notation(space.given_H, space.level, space.basis_name, None, [E], is_solved=True)
    return notation if notation.change else None


def _matrices(narrator: Narrator, notation: Notation | None) -> list[Block]:
    size = narrator.space.basis.size
    if size <= narrator.room.matrix_rows:
        return narrator.matrices(notation)
    return [
        Prose(f"The matrices have {size} rows, and are not shown."),
        Hint(f"The matrices have {size} rows: see {MATRIX_ATTRIBUTES}."),
    ]


def _in_free_letters(equations: Equations, text: str, latex: str) -> Math:
    """Notation in which $E, $calE, $T, $K and $W give way to parameters of those names."""
    names = Names.of(equations.space.given_H)
    return Math.filled(text, latex, **{s: names.free(s) for s in ("E", "calE", "T", "K", "W")})


def _secular(equations: Equations, room: Room, notation: Notation | None) -> list[Block]:
    factors = [factor.expr for factor in equations.distinct_factors()]
    splits = "" if len(factors) == 1 else f" has {len(factors)} distinct factors, and"
    determinant = _in_free_letters(equations, "det[$E*$T - $K - $W]", _DETERMINANT)
    blocks: list[Block] = [Text("The determinant ", determinant, f"{splits} vanishes where")]
    for factor in factors:
        is_short = is_small(factor, SCREEN.formula_nodes)
        if notation and is_short and (polynomial := notation.polynomial(factor, E)) is not None:
            blocks += _equation(polynomial, (E, notation.variable), "secular", room)
        else:
            blocks += _equation(factor, (E, calE), "secular", room)
    if all(map(suits_a_paper, factors)):
        return blocks
    return [*map(not_in_fragments, blocks), Formula(determinant, sp.S.Zero, shown=Shown.FRAGMENT)]


def _stationarity(equations: Equations, room: Room) -> list[Block]:
    slope = _in_free_letters(equations, "d$E/d$calE = 0", "d$E/d$calE = 0")
    try:
        shown, attribute, unknowns = equations.stationarity, "stationarity", [calE]
        lead, reasons = Text("With ", E, " eliminated, the condition ", slope, " becomes"), []
    except SymsturmError as error:
        shown, attribute, unknowns = equations.conditions[1], "conditions", [E, calE]
        lead, reasons = Text("A branch has ", slope, " where also"), [Text(str(error))]
    blocks = [lead, *_equation(shown, tuple(unknowns), attribute, room), *reasons]
    if suits_a_paper(shown):
        return blocks
    derivative = _in_free_letters(
        equations,
        "d/d$calE det[$E*$T - $K - $W]",
        r"\frac{\partial}{\partial $calE}" + _DETERMINANT,
    )
    return [*map(not_in_fragments, blocks), Formula(derivative, sp.S.Zero, shown=Shown.FRAGMENT)]


def _has_stationarity_polynomial(equations: Equations) -> bool:
    try:
        return equations.stationarity is not None
    except SymsturmError:
        return False


def _equation(
    expr: sp.Expr, unknowns: tuple[sp.Symbol, ...], attribute: str, room: Room
) -> list[Block]:
    """``expr`` = 0, or if that is too long, its size and the attribute that holds it."""
    if is_small(expr, room.formula_nodes) and not expr.has(sp.Determinant):
        return [Formula(expr, sp.S.Zero, descending=unknowns)]
    terms = f"{len(sp.Add.make_args(expr)):,} terms"
    return [
        Prose(f"an equation of {terms}, which is too long to show."),
        Hint(f"(an equation of {terms}: see {attribute})"),
    ]
