"""The commands ``gap`` and ``wavefunction``."""

import click

from symsturm._cli.options import Command, Output, level_list, with_digits, with_levels, with_output
from symsturm._cli.problem_options import with_hamiltonian
from symsturm._errors import InputError
from symsturm._plots.wavefunction_table import wavefunction_table
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._states.gap import gap


@click.command("gap", cls=Command)
@with_hamiltonian
@click.option("--levels", default="0,1", show_default=True, metavar="PAIR", help="The two levels.")
@with_digits(30)
@with_output
def gap_command(
    H: Hamiltonian, levels: str, digits: int, form: str | None, output: str | None
) -> None:
    """The difference of two true levels, however small."""
    target, pair = Output.chosen(form, output), level_list(None, levels)
    if len(pair) != 2:
        raise InputError(f"A gap is between two levels, as in --levels 0,2, and not {levels}.")
    target.deliver(gap(H, min(pair), max(pair), digits=digits))


@click.command("wavefunction", cls=Command)
@with_hamiltonian
@with_levels
@click.option("--range", "span", metavar="ENDS", help="Such as -5,5. [default: where it is seen]")
@click.option("--points", type=int, default=201, show_default=True, metavar="N", help="Rows.")
@with_digits(10)
@with_output
def wavefunction_command(
    H: Hamiltonian,
    level: str | None,
    levels: str | None,
    span: str | None,
    points: int,
    digits: int,
    form: str | None,
    output: str | None,
) -> None:
    """The normalised true states at evenly spaced points, as CSV.

    In a radial problem they are R(r), not r R(r).
    """
    target = Output.chosen(form or ("csv" if output in (None, "-") else None), output)
    table = wavefunction_table(H, level_list(level, levels), span, points, digits)
    if target.path:  # The rows are too many to be printed as well.
        target.write(table)
        click.echo(f"{len(table)} points are in {target.path}.")
    else:
        target.show(table)
