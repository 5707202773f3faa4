"""The true level of a Hamiltonian, to any number of digits and with a proof."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symsturm._certified.decimals import in_decimals, shown_width
from symsturm._certified.enclosure import Solver
from symsturm._errors import InputError
from symsturm._limits import checked_digits, checked_level
from symsturm._loading import loaded
from symsturm._precision import guarded, precision
from symsturm._problem.hamiltonian import Hamiltonian, as_hamiltonian
from symsturm._problem.levels import energy_label
from symsturm._problem.well_posed import check_regular, check_well_posed
from symsturm._typeset.blocks import Block, Formula, Prose, Text
from symsturm._typeset.display import Displayable
from symsturm._typeset.picture import picture


def proof_status(is_proved: bool) -> str:
    """The words in which the title of a result says whether it is proved."""
    return "certified" if is_proved else "converged, not proved"


@dataclass(frozen=True, repr=False)
class Eigenvalue(Displayable):
    """A true level of a Hamiltonian, as :func:`eigenvalue` returns it.

    Attributes
    ----------
    hamiltonian : Hamiltonian
    level : int
        The number of nodes of the state, or on a ring its place in the spectrum.
    digits : int
    energy : sympy.Float
        The level to ``digits`` significant digits, less than one unit off in the last. It is 0
        if the level cannot be told from zero.
    interval : tuple of two sympy.Rational
        Bounds on the level. They also hold ``energy``.
    certified : bool
        Whether ``interval`` is proved to hold this very level. If not, the value has converged
        as the box and the precision grew, but the potential could not be bounded at an end.
    """

    hamiltonian: Hamiltonian
    level: int
    digits: int
    energy: sp.Float
    interval: tuple[sp.Rational, sp.Rational]
    certified: bool

    def wavefunction(self, x: Any, derivative: int = 0) -> Any:
        """The normalised state, which is R(r) in a radial problem, or its first derivative.

        One number, which may be text, gives a ``Float`` with the digits of the level. An array
        or a list gives an array of floats. The state is positive next to the right end on the
        line, and next to the inner end in r.

        >>> eigenvalue("p^2 + x^4", digits=15).wavefunction(1)
        0.427471979289293
        """
        return loaded("_states.wavefunction").wavefunction(self, x, derivative)

    def plot(self, ax: Any = None) -> Any:
        """Draw the potential with this level and its wavefunction, and return the axes."""
        return picture(self, ax)

    def _title(self) -> str:
        return f"True eigenvalue, level {self.level} ({proof_status(self.certified)})"

    @guarded
    def _blocks(self) -> list[Block]:
        if self.certified:
            claim = "The level is proved to lie in an interval narrower than "
            caveat = ""
        else:
            claim = "Under a larger box and more precision the value moves by less than "
            caveat = " The potential could not be bounded at an end, so this is not a proof."
        if self.energy.is_zero:
            caveat += " It cannot be told from zero."
        return [
            *self.hamiltonian._formula_blocks(),
            Prose(f"Counted from 0, its level {self.level} has the energy"),
            Formula(energy_label(self.level), self.energy),
            Text(claim, shown_width(*self.interval), "." + caveat),
        ]


@guarded
def eigenvalue(H: object, level: int = 0, *, digits: int = 30) -> Eigenvalue:
    """The true eigenvalue of a Hamiltonian in one coordinate, with a proof of its digits.

    Parameters
    ----------
    H : Hamiltonian, str or sympy.Expr
        Every parameter must have a value.
    level : int, default 0
        The number of nodes of the state; in a radial problem, at the Hamiltonian's ``ell``. On
        a ring, levels count upward from 0, and a double one counts twice.
    digits : int, default 30
        Significant digits of the energy.

    Returns
    -------
    Eigenvalue
        With ``energy``, an ``interval`` around the level, and whether that is ``certified``.

    Raises
    ------
    NoSolutionError
        If the potential is unbounded below, the particle falls to the centre, or there are fewer
        bound states than ``level + 1``.
    InputError
        If the potential is not real, is singular inside its domain, or is in several coordinates.

    Examples
    --------
    >>> ground = eigenvalue("p^2 + x^4", 0, digits=20)
    >>> ground.energy, ground.certified
    (1.0603620904841828996, True)
    """
    (result,) = solve_levels(H, [level], digits)
    return result


def solve_levels(
    H: object, levels: Iterable[int], digits: int, progress: Callable[[float], None] | None = None
) -> Iterator[Eigenvalue]:
    """The levels in turn, each exactly as :func:`eigenvalue` gives it, sharing the set-up.

    ``progress`` is told the fraction done of the whole list, which never falls.
    """
    wanted, digits = [checked_level(level) for level in levels], checked_digits(digits)
    hamiltonian, solver = prepared_solver(H, digits)
    for done, level in enumerate(wanted):

        def report(fraction: float, done: int = done) -> None:
            if progress is not None:
                progress((done + fraction) / len(wanted))

        with precision(solver.bits, terms=10):
            ends, is_proved = solver.enclose(level, None if progress is None else report)
            energy, interval = in_decimals(ends, digits)
        report(1.0)
        yield Eigenvalue(hamiltonian, level, digits, energy, interval, is_proved)


@guarded
def prepared_solver(h: object, digits: int) -> tuple[Hamiltonian, Solver]:
    """Check that the Hamiltonian has levels to compute, and set up their solver."""
    H = as_hamiltonian(h)
    if H._problem.domain.is_cartesian:
        raise InputError(
            "True eigenvalues are computed on the line (x) and for radial problems (r), not in "
            "several Cartesian coordinates. If the potential is central, write it in r and give "
            "the dimension; if it separates, solve each coordinate on its own."
        )
    H._require_numbers()
    check_regular(H._problem)
    solver = Solver(H._problem, digits)
    if not solver.has_floor:  # With one, the potential cannot fall without bound far out.
        check_well_posed(H._problem)
    return H, solver
