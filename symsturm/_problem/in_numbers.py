"""Turn a Hamiltonian's units into numbers, and notice units in one that has none."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from symsturm._parse.kinetic import POSITIONS
from symsturm._parse.names import canonical
from symsturm._parse.unit_names import IN_FORMULAS
from symsturm._parse.values import warn
from symsturm._problem.as_typed import TypedHamiltonian
from symsturm._problem.problem import Problem
from symsturm._problem.typed_domain import Side
from symsturm._units.analysis import Converter
from symsturm._units.dimension import LENGTH, NUMBER

# From below an electron's mass to a large molecule's in kilograms, and a microelectronvolt to a
# kiloelectronvolt in joules.
_SI_MASSES = sp.Rational("1e-33"), sp.Rational("1e-22")
_SI_ENERGIES = sp.Rational("1e-25"), sp.Rational("2e-16")
_COMMON_PARAMETERS = ("c", "e", "hbar", "mu_B", "epsilon0")  # no sign that units were meant


def in_numbers(typed: TypedHamiltonian) -> TypedHamiltonian:
    """The same problem without units: every quantity is a number of the chosen ones."""
    if typed.units is None:
        return typed
    coordinate = NUMBER if typed.is_angular else LENGTH
    converter = Converter(typed.units, dict(typed.quantities), coordinate)

    def end(position: sp.Expr) -> sp.Expr:
        if position.is_infinite:
            return position
        return converter.constant(position, coordinate, "The end")

    def side(condition: Side) -> Side:
        if isinstance(condition, str):
            return condition
        if 0 not in condition:
            converter.constant(condition[1] / condition[0], coordinate, "At the boundary, b/a =")
        return tuple(map(converter.number, condition))

    return replace(
        typed,
        coefficient=converter.kinetic(typed.coefficient),
        potential=converter.potential(typed.potential),
        settings=tuple(map(converter.number, typed.settings)),
        ends=tuple(map(end, typed.ends)),
        boundary=tuple(map(side, typed.boundary)),
        walls=tuple(part if part.is_infinite else converter.number(part) for part in typed.walls),
        units=None,
        quantities=(),
    )


def unit_like(parameters: Iterable[str]) -> list[str]:
    """Those names of parameters that look like units or constants."""
    telling = set(IN_FORMULAS) - set(_COMMON_PARAMETERS)
    return [name for name in parameters if canonical(name) in telling]


def warn_of_si_sizes(problem: Problem) -> None:
    """Warn if a problem with hbar = 1 seems to be in kilograms or joules."""
    if not problem.kinetic.is_Rational:
        return
    mass = 1 / (2 * problem.kinetic)
    varying = [term for term in sp.Add.make_args(problem.V) if term.has(*POSITIONS)]
    strengths = [abs(term.as_coeff_Mul()[0]) for term in varying]
    # A mass as large as this has had hbar^2 divided into it by hand.
    has_own_hbar = mass > 1 / _SI_ENERGIES[1]
    are_joules = strengths and all(_SI_ENERGIES[0] < s < _SI_ENERGIES[1] for s in strengths)
    if _SI_MASSES[0] < mass < _SI_MASSES[1]:
        suspect = f"A mass of {float(mass):.3g} looks like one in kilograms"
    elif are_joules and not has_own_hbar:
        suspect = f"An energy of {float(max(strengths)):.3g} looks like one in joules"
    else:
        return
    warn(f'{suspect}, but hbar is 1. Give units, such as units="eV, nm", or give hbar its value.')
