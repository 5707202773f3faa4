"""The commands."""

from typing import Any

import click
from sympy.core.function import AppliedUndef

from symsturm._cli.basis_options import basis_options, placement_options, with_basis, with_placement
from symsturm._cli.drawing import KINDS, draw
from symsturm._cli.options import (
    Command,
    Output,
    assignments,
    level_list,
    one_level,
    with_digits,
    with_level,
    with_levels,
    with_output,
)
from symsturm._cli.problem_options import with_hamiltonian
from symsturm._cli.ritz import ritz_command
from symsturm._cli.states import gap_command, wavefunction_command
from symsturm._errors import InputError, SymsturmError
from symsturm._files.solved_derivation import SolvedDerivation
from symsturm._limits import checked_digits
from symsturm._parse.values import exact_value
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._sweeps.run import Run
from symsturm._sweeps.workers import local_workers
from symsturm._tables.approximations import approximations
from symsturm._tables.compare import compare
from symsturm._tables.methods import DEFAULT_METHODS
from symsturm._variational.derivation import approximate, derive

_with_methods = click.option(
    "--methods",
    multiple=True,
    metavar="LIST",
    help="Such as variational:2,conventional:0,perturbation:0-3,wkb:1. May be repeated.",
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symsturm", message="symsturm %(version)s")
def symsturm() -> None:
    """The variational Sturmian approximation, and certified eigenvalues.

    Write the whole Hamiltonian in quotes, with its kinetic term. x means the line, r a radial
    problem, and x, y (and z) Cartesian coordinates.

    \b
      symsturm derive "p^2 + x^2 + x^4/10"
      symsturm eigenvalues "p^2/2 - 1/r + g r" --set g=1/10 --levels 0-4
    """


symsturm.add_command(ritz_command)
symsturm.add_command(gap_command)
symsturm.add_command(wavefunction_command)


@symsturm.command("derive", cls=Command)
@with_hamiltonian
@click.option("--level", metavar="N", help="A level, or n for every level at order 0.")
@click.option("--levels", metavar="LIST", help="Several, such as 0-3: one derivation for each.")
@with_basis
@with_digits(30)
@with_output
def derive_command(
    H: Hamiltonian,
    level: str | None,
    levels: str | None,
    digits: int,
    form: str | None,
    output: str | None,
    **basis: Any,
) -> None:
    """Derive the approximation in closed form.

    If nothing is left symbolic, the energy follows as a number.
    """
    target, digits = Output.chosen(form, output), checked_digits(digits)
    if target.form == "csv":
        raise InputError("A derivation is no table. Use text, latex, markdown or json.")
    wanted = [one_level(level)] if levels is None else level_list(level, levels)
    if target.form == "json" and len(wanted) > 1:
        raise InputError("JSON holds one derivation. Use --level, or approximate for a table.")
    results: list[Any] = [derive(H, each, **basis_options(**basis)) for each in wanted]
    errors = []
    is_symbolic = bool(H.parameters) or H.potential.has(AppliedUndef)
    for i, derivation in enumerate(results):
        if not is_symbolic and isinstance(derivation.level, int):
            try:
                results[i] = SolvedDerivation(derivation, derivation.solve(digits))
            except SymsturmError as error:
                errors.append(error)
    target.deliver(results if len(results) > 1 else results[0])
    if errors:
        raise errors[0]


@symsturm.command("approximate", cls=Command)
@with_hamiltonian
@with_levels
@with_basis
@click.option(
    "--sturmian-energy",
    default="optimal",
    show_default=True,
    metavar="CHOICE",
    help="optimal, conventional (calE = E) or a number.",
)
@with_digits(30)
@with_output
def approximate_command(
    H: Hamiltonian,
    level: str | None,
    levels: str | None,
    sturmian_energy: str,
    digits: int,
    form: str | None,
    output: str | None,
    **basis: Any,
) -> None:
    """The energies that the variational method gives."""
    target = Output.chosen(form, output)
    choice = sturmian_energy.strip().lower()
    if choice not in ("optimal", "conventional"):
        choice = exact_value(sturmian_energy, "--sturmian-energy")
    options: dict[str, Any] = dict(basis_options(**basis), sturmian_energy=choice, digits=digits)
    if levels is None:
        target.deliver(approximate(H, one_level(level), **options))
        return
    table, errors = approximations(H, level_list(level, levels), **options)
    if len(errors) < len(table):  # some level has an energy
        target.deliver(table)
    if errors:
        raise errors[0]


@symsturm.command("eigenvalues", cls=Command)
@with_hamiltonian
@with_level
@click.option("--levels", metavar="LIST", help="Several levels, such as 0-9 or 0,2,4, or all.")
@click.option("--below", metavar="ENERGY", help="Every level under this energy.")
@click.option(
    "--mean",
    multiple=True,
    metavar="OPERATOR",
    help="A column of means, such as x^2. May be repeated.",
)
@with_digits(30)
@click.option(
    "--sweep",
    multiple=True,
    metavar="NAME=LIST",
    help="A row for each value, such as g=0.1,1,10. May be repeated.",
)
@click.option("--jobs", type=int, default=1, metavar="N", help="Use N processes. [default: 1]")
@with_output
def eigenvalues_command(
    H: Hamiltonian,
    level: str | None,
    levels: str | None,
    below: str | None,
    mean: tuple[str, ...],
    digits: int,
    sweep: tuple[str, ...],
    jobs: int,
    form: str | None,
    output: str | None,
) -> None:
    """The true levels, with every digit proved.

    With --output, finished rows are kept, and the same command again computes only the rest.
    """
    target = Output.chosen(form, output)
    # --below alone means every level under it.
    is_all = below is not None if levels is None else levels.strip().lower() == "all"
    wanted = "all" if is_all and level is None else level_list(level, levels)
    run = Run(H, wanted, digits, assignments(sweep, "--sweep", "g=0.1,1,10"), below, mean)
    file = (target.path, target.form) if target.path else None
    try:
        with local_workers(jobs) as executor:
            table = run.fill(executor, file, keep_going=True)
    except SymsturmError as error:  # The file could not be written, so the screen is all there is.
        if run.rows and hasattr(error, "table"):
            target.show(error.table)
        raise
    if run.has_result:
        target.show(table)
    run.raise_first_error()


@symsturm.command("compare", cls=Command)
@with_hamiltonian
@with_levels
@_with_methods
@with_placement
@with_digits(10)
@with_output
def compare_command(
    H: Hamiltonian,
    level: str | None,
    levels: str | None,
    methods: tuple[str, ...],
    digits: int,
    form: str | None,
    output: str | None,
    **placement: Any,
) -> None:
    """Methods side by side, with their errors."""
    target = Output.chosen(form, output)
    chosen = " ".join(methods) or DEFAULT_METHODS
    options = placement_options(**placement)
    target.deliver(compare(H, level_list(level, levels), methods=chosen, digits=digits, **options))


@symsturm.command("plot", cls=Command)
@with_hamiltonian
@click.option(
    "--kind", type=click.Choice(KINDS), help="[default: potential, or errors if --methods is given]"
)
@with_levels
@with_basis
@_with_methods
@click.option(
    "-o", "--output", required=True, metavar="FILE", help="A .pdf, .png, .svg or .eps file."
)
def plot_command(
    H: Hamiltonian,
    kind: str | None,
    level: str | None,
    levels: str | None,
    methods: tuple[str, ...],
    output: str,
    **basis: Any,
) -> None:
    """Draw the levels, the branches or the errors."""
    options = basis_options(**basis)
    if level is None and levels is None and options["indices"]:
        level = str(min(options["indices"]))
    kind = kind or ("errors" if methods else "potential")
    draw(kind, H, level_list(level, levels), output, methods=" ".join(methods) or None, **options)
