"""The sections of a derivation in their order, from the basis to the numerical solution."""

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symsturm._errors import SymsturmError
from symsturm._typeset.blocks import (
    Block,
    Caveat,
    Formula,
    Heading,
    Part,
    Text,
    not_in_fragments,
)
from symsturm._variational.approximation import Approximation
from symsturm._variational.closed_form import ClosedForm
from symsturm._variational.exact.equations import Equations
from symsturm._variational.free.wording import what_varies
from symsturm._variational.half_line import public_coordinates, without_wall
from symsturm._variational.narrative.freed import convergence_condition, freed_steps
from symsturm._variational.narrative.narrator import DOCUMENT, SCREEN, Narrator, section
from symsturm._variational.narrative.one_function import one_function_steps
from symsturm._variational.narrative.several_functions import several_functions_steps
from symsturm._variational.parametric import Parametric
from symsturm._variational.solution_text import has_long_root
from symsturm._variational.solve import solved
from symsturm._variational.trial_space import TrialSpace

_PAGE_DIGITS = 12  # of the numerical solution


def narrative(
    equations: Equations,
    closed_form: Callable[[], ClosedForm],
    parametric: Callable[[], Parametric],
    *,
    in_full: bool,
) -> list[Block]:
    """The steps from the basis to the result: in full for a document, or else for a screen."""
    space = equations.space
    narrator = Narrator(equations, closed_form, parametric, DOCUMENT if in_full else SCREEN)
    blocks: list[Block] = [what_varies(space)] if space.freed else []

    basis = _basis_functions(space) if in_full else []
    if basis:
        blocks += [Heading("Basis"), *_leading_on(basis)]
    condition = convergence_condition(space) if space.freed else space.basis.condition
    if condition is not sp.true:
        blocks.append(Caveat("The matrix elements converge for ", space.public(condition), "."))

    if space.freed:
        blocks += freed_steps(narrator)
    elif space.basis.size == 1:
        blocks += one_function_steps(narrator, basis)
    else:
        blocks += several_functions_steps(narrator, basis)

    # A parameter that only places a wall is not among the space's symbols.
    if in_full and not (space.given_H.parameters or space.open_symbols):
        blocks += _numerical_solution(narrator, blocks)
    return _without_idle_definitions(blocks)


def _numerical_solution(narrator: Narrator, before: list[Block]) -> list[Block]:
    """The numbers, or only the notes on them if a long root has just been given in digits."""

    def solution() -> Approximation:
        return solved(narrator.space, "optimal", _PAGE_DIGITS)

    if _ends_in_digits(before) and narrator.form and has_long_root(narrator.form):
        with contextlib.suppress(SymsturmError):
            return [Text(note) for note in solution().notes]
    return section("Numerical solution", lambda: solution()._numbers())


def _ends_in_digits(blocks: list[Block]) -> bool:
    results = [block.right for block in blocks if isinstance(block, Formula)]
    return any(isinstance(last, sp.Basic) and last.has(sp.Float) for last in results[-1:])


def _basis_functions(space: TrialSpace) -> list[Block]:
    """The family's account of its functions, in the symbols and coordinates of a result."""
    H = without_wall(space.given_H)
    coordinates = dict(zip(H.coordinates, public_coordinates(space.given_H), strict=True))

    def renamed(part: Part) -> Part:
        return part.xreplace(coordinates) if isinstance(part, sp.Basic) else part

    blocks: list[Block] = []
    for block in space.family._describe(H, space.public(space.index)):
        if isinstance(block, Formula) and isinstance(block.right, sp.Basic):
            # A freed power of r is still in the space's own symbol.
            block = replace(block, right=space.public(block.right))
        elif isinstance(block, Text):
            block = type(block)(*map(renamed, block.parts))
        blocks.append(block)
    return blocks


def _leading_on(blocks: list[Block]) -> list[Block]:
    """The blocks, with a word between a sentence that ends in maths and the formula after it."""
    joined = list(blocks)
    for k, (block, follower) in enumerate(itertools.pairwise(blocks)):
        if not (isinstance(block, Text) and isinstance(follower, Formula)):
            continue
        if block.parts and not isinstance(block.parts[-1], str):
            joined[k] = Text(*block.parts, ", with")
    return joined


def _without_idle_definitions(blocks: list[Block]) -> list[Block]:
    """The blocks, in which a fragment leaves out what only the basis functions need."""
    if Heading("Basis") not in blocks:
        return blocks
    start = blocks.index(Heading("Basis")) + 1
    end = next(k for k in range(start, len(blocks)) if isinstance(blocks[k], Heading))
    sides = (s for b in blocks[end:] if isinstance(b, Formula) for s in (b.left, b.right))
    used = {str(symbol) for side in sides for symbol in getattr(side, "free_symbols", ())}
    basis = [
        block if str(getattr(block, "left", "")) in used else not_in_fragments(block)
        for block in blocks[start:end]
    ]
    return [*blocks[:start], *basis, *blocks[end:]]
