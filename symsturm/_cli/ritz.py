"""The command ``ritz``."""

import contextlib
import re
from dataclasses import dataclass

import click
import sympy as sp

from symsturm._cli.options import Command, Output, with_digits, with_output
from symsturm._cli.problem_options import set_values, with_hamiltonian
from symsturm._errors import NoClosedFormError, SymsturmError
from symsturm._limits import checked_digits
from symsturm._parse.names import canonical
from symsturm._parse.tokens import split_outside_brackets
from symsturm._precision import guarded
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._ritz.results import RitzClosedForm, RitzSolution
from symsturm._ritz.ritz import Ritz, ritz
from symsturm._ritz.trial import read_trial, with_given_values
from symsturm._typeset.blocks import Block, Heading
from symsturm._typeset.display import Displayable

_SEPARATOR = re.compile(r"(?<!\d),|,(?!\d)|;")  # A comma between digits is a decimal comma.


@dataclass(frozen=True, repr=False)
class _SolvedRitz(Displayable):
    """A trial, followed by its closed form and its numbers as far as it has them."""

    posed: Ritz
    results: tuple[RitzClosedForm | RitzSolution, ...]

    def _title(self) -> str:
        return self.posed._title()

    def _user_symbols(self) -> set[sp.Symbol]:
        return self.posed._user_symbols()

    def _blocks(self) -> list[Block]:
        blocks = self.posed._derivation_blocks()
        for result in self.results:
            is_exact = isinstance(result, RitzClosedForm)
            blocks += [Heading("Closed form" if is_exact else "Numerical solution")]
            blocks += result._optimum_blocks()
        return [*blocks, *(self.posed, *self.results)[-1]._closing_blocks()]


@guarded
def _functions(H: Hamiltonian, texts: tuple[str, ...]) -> list[sp.Expr]:
    """The functions of ``--trial``, with the values of ``--set``, which H no longer shows."""
    parts = []
    for text in texts:
        is_latex = "\\" in text  # whose \, and \; are spaces
        parts += [text] if is_latex else split_outside_brackets(text, _SEPARATOR)
    given = set_values(click.get_current_context().params["values"])
    values = {canonical(name): value for name, value in given.items()}
    return with_given_values(H, read_trial(H, parts), values)


@click.command("ritz", cls=Command)
@with_hamiltonian
@click.option(
    "--trial",
    multiple=True,
    required=True,
    metavar="FUNCTION",
    help='Such as "exp(-b x^2)". Repeat it for a linear combination.',
)
@click.option("--level", type=int, default=0, metavar="N", help="One level, counted from 0.")
@with_digits(30)
@with_output
def ritz_command(
    H: Hamiltonian,
    trial: tuple[str, ...],
    level: int,
    digits: int,
    form: str | None,
    output: str | None,
) -> None:
    """Minimise the energy of your own trial function.

    Its names that the Hamiltonian lacks are varied.
    """
    target, digits = Output.chosen(form, output), checked_digits(digits)
    posed = ritz(H, _functions(H, trial), level)
    holds_one_result = target.form in ("json", "csv")
    results: list[RitzClosedForm | RitzSolution] = []
    try:
        if not H.parameters:
            results.append(posed.solve(digits))
        if not (holds_one_result and results):
            with contextlib.suppress(NoClosedFormError):
                results.insert(0, posed.closed_form())
    except SymsturmError:
        if not holds_one_result:
            target.deliver(_SolvedRitz(posed, tuple(results)))
        raise
    target.deliver(
        (posed, *results)[-1] if holds_one_result else _SolvedRitz(posed, tuple(results))
    )
