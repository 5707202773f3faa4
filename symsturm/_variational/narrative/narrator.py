"""How much of a derivation can be shown, and the sections that every kind of it has."""

import contextlib
from collections.abc import Callable, Collection
from typing import NamedTuple

import sympy as sp

from symsturm._errors import NoSolutionError, SymsturmError
from symsturm._exact.nested_number import is_small
from symsturm._precision import lazy
from symsturm._typeset.blocks import (
    Block,
    Formula,
    Heading,
    Hint,
    Math,
    Prose,
    Text,
)
from symsturm._variational.alternatives import better_basis
from symsturm._variational.closed_form import ClosedForm
from symsturm._variational.exact.equations import Equations
from symsturm._variational.exact.notation import Notation
from symsturm._variational.parametric import Parametric
from symsturm.abc import calE

MATRIX_ATTRIBUTES = "overlap_matrix, kinetic_matrix, potential_matrix"


class Room(NamedTuple):
    """How much can be shown. What is larger is left out, and named."""

    matrix_rows: int
    block_size: int  # of the largest symmetry block whose equations are derived for display
    formula_nodes: int


SCREEN = Room(matrix_rows=4, block_size=3, formula_nodes=400)  # a few lines for each formula
DOCUMENT = Room(matrix_rows=8, block_size=5, formula_nodes=20_000)  # pages for each formula


class Narrator:
    """What a derivation is told from. Its solutions are sought only if there is room for them."""

    def __init__(
        self,
        equations: Equations,
        closed_form: Callable[[], ClosedForm],
        parametric: Callable[[], Parametric],
        room: Room,
    ) -> None:
        self.equations, self.space, self.room = equations, equations.space, room
        self._closed_form, self._parametric = closed_form, parametric

    @lazy
    def _form_or_refusal(self) -> ClosedForm | SymsturmError:
        try:
            return self._closed_form()
        except SymsturmError as error:  # It is kept, since a refusal can take seconds.
            return error

    @property
    def form(self) -> ClosedForm | None:
        """The closed form, if there is one."""
        found = self._form_or_refusal
        return found if isinstance(found, ClosedForm) else None

    def fits(self, *formulas: sp.Expr) -> bool:
        """Whether there is room for each of the formulas."""
        return all(is_small(formula, self.room.formula_nodes) for formula in formulas)

    def matrices(self, notation: Notation | None = None) -> list[Block]:
        """T, K and W, in calE or in the variable of ``notation``."""
        equations = self.equations
        labels = tuple(map(str, equations.labels))
        matrices = {
            "T": equations.overlap_matrix,
            "K": equations.kinetic_matrix,
            "W": equations.potential_matrix,
        }
        variable = calE if notation is None else notation.variable
        blocks: list[Block] = [Text("The overlap, kinetic and potential matrices are")]
        for letter, matrix in matrices.items():
            shown = matrix if notation is None else notation.matrix(matrix)
            blocks.append(
                Formula(Math(letter, letter), shown, descending=(variable,), labels=labels)
            )
        return blocks

    def solution(
        self,
        notation: Notation | None = None,
        known: Collection[sp.Symbol] = (),
        reason: str | None = None,
    ) -> list[Block]:
        """The closed form, or else the parametric solution, or else why there is neither.

        ``notation`` and the ``known`` symbols have been defined before it. ``reason`` takes the
        place of the closed form's own refusal.
        """
        found = self._form_or_refusal
        if isinstance(found, ClosedForm):
            return section("Closed form", lambda: self._closed_form_blocks(found, known))
        if not isinstance(found, NoSolutionError):
            with contextlib.suppress(SymsturmError):
                return [Heading("Parametric solution"), *self._parametric_blocks(notation)]
        return [Heading("Closed form"), Text(reason or str(found))]

    def _closed_form_blocks(self, form: ClosedForm, known: Collection[sp.Symbol]) -> list[Block]:
        if not self.fits(*(value for _, value in form.definitions), form.energy_formula):
            return left_out("The exact solution is", "closed_form()")
        return [*form._formulas(known), form._caveat()]

    def _parametric_blocks(self, notation: Notation | None) -> list[Block]:
        curve = self._parametric()
        blocks: list[Block] = []
        if curve.given_value is not None:
            blocks.append(Text("With a strength in the potential,"))
            blocks += curve.hamiltonian._formula_blocks()
        if self.fits(curve.parameter, curve.energy):
            blocks += curve._formulas(notation)
        else:
            blocks += left_out("The solution for a coupling is", "parametric()")
        if not self.space.freed and (found := better_basis(self.space)):
            name, gain = found
            blocks.append(Text(f"In the {name} basis the problem has {gain}."))
        return blocks


def section(heading: str, content: Callable[[], list[Block]]) -> list[Block]:
    """A heading, and under it the content or the reason why there is none."""
    try:
        return [Heading(heading), *content()]
    except SymsturmError as error:
        return [Heading(heading), Text(str(error))]


def left_out(subject: str, attributes: str) -> list[Block]:
    """That something is too long: on a page just that, and in a terminal also where it is held."""
    return [
        Prose(f"{subject} too long to show."),
        Hint(f"{subject} too long to show: see {attributes}."),
    ]


def not_yet_defined(definitions: list[Formula], basis: list[Block]) -> list[Formula]:
    """The definitions that the account of the basis has not given."""
    defined = {str(block.left) for block in basis if isinstance(block, Formula)}
    return [formula for formula in definitions if str(formula.left) not in defined]
