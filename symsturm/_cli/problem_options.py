"""The argument and the options that describe the Hamiltonian."""

import functools
from collections.abc import Callable
from typing import Any

import click

from symsturm._cli.options import assignments, together
from symsturm._errors import InputError
from symsturm._problem.hamiltonian import Hamiltonian


def set_values(texts: tuple[str, ...]) -> dict[str, str]:
    """The text of each value that ``--set`` gives, by name."""
    return assignments(texts, "--set", "g=1/10")


def with_hamiltonian(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command its ``H``, from the argument and the options that describe it."""

    @functools.wraps(command)
    def wrapper(hamiltonian: tuple[str, ...], values: tuple[str, ...], **options: Any) -> None:
        if len(hamiltonian) > 1:
            raise click.UsageError(
                f"Got {len(hamiltonian)} arguments, not one. Put the Hamiltonian, and any list "
                'with spaces, in quotes: "p^2 + x^4".'
            )
        settings = {name: options.pop(name) for name in ("hbar", "ell", "dimension")}
        given = set_values(values)
        for name, value in settings.items():
            if value is not None and name in given:
                raise InputError(f"{name} is given by both --{name} and --set. Keep one.")
        settings |= {name: options.pop(name) for name in ("domain", "boundary", "units")}
        command(Hamiltonian(hamiltonian[0], **settings).subs(given), **options)

    return together(
        click.argument("hamiltonian", nargs=-1, required=True, metavar="HAMILTONIAN"),
        click.option(
            "--set",
            "values",
            multiple=True,
            metavar="NAME=VALUE",
            help="Give a parameter a value, such as g=1/10. May be repeated.",
        ),
        click.option("--hbar", metavar="VALUE", help="A number or a name. [default: 1]"),
        click.option("--ell", metavar="VALUE", help="Angular momentum, if radial. [default: 0]"),
        click.option("--dimension", metavar="VALUE", help="Of space, if radial. [default: 3]"),
        click.option("--domain", metavar="ENDS", help="The two ends, such as 0,L or 0,oo."),
        click.option(
            "--boundary",
            metavar="CONDITION",
            help="dirichlet, neumann, periodic or antiperiodic, or one for each end, such as "
            '"neumann,(1,2)". [default: dirichlet]',
        ),
        click.option("--units", metavar="ENERGY,LENGTH", help="Of the results, such as eV,nm."),
    )(wrapper)
