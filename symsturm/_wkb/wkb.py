"""The WKB approximation of orders 0 and 1."""

from dataclasses import dataclass

import sympy as sp

from symsturm import _limits
from symsturm._errors import InputError, NoClosedFormError, NoSolutionError
from symsturm._exact.delicate import substituted
from symsturm._exact.digits import to_digits
from symsturm._exact.signs import sign_of
from symsturm._precision import guarded
from symsturm._problem.assumptions import assumption_blocks, restored, with_twins
from symsturm._problem.center import symmetry_point
from symsturm._problem.hamiltonian import Hamiltonian, as_hamiltonian
from symsturm._problem.levels import level_or_symbol
from symsturm._problem.problem import Problem
from symsturm._problem.rounding import rounded
from symsturm._problem.well_posed import check_well_posed
from symsturm._typeset.blocks import Block, Formula, Math, Prose, Text
from symsturm._typeset.display import Displayable
from symsturm._wkb.single_well import wkb_energy
from symsturm._wkb.walls import TURNING_PHASE, check_has_phases, order_refused_at_wall, wall_phase


@dataclass(frozen=True, repr=False)
class WKB(Displayable):
    """One level in the WKB approximation.

    Attributes
    ----------
    hamiltonian : Hamiltonian
    level : int or Expr
    order : int
    energy : Float or Expr
        A number, or the closed form if the level or a parameter is symbolic.
    closed_form : Expr or None
        The exact WKB energy, for a pure power on the line or a half-line, or for an empty box.
    """

    hamiltonian: Hamiltonian
    level: int | sp.Expr
    order: int
    energy: sp.Expr
    closed_form: sp.Expr | None

    def _title(self) -> str:
        return f"WKB approximation of order {self.order}, level {self.level}"

    def _blocks(self) -> list[Block]:
        name = Math(f"E_WKB({self.order})", rf"E^{{\mathrm{{WKB}}({self.order})}}")
        forms = dict.fromkeys(form for form in (self.closed_form, self.energy) if form is not None)
        has_units = bool(self.hamiltonian.units)
        if has_units and self.energy.is_number:  # Its closed form would be rounded to fewer digits.
            forms = {self.energy: None}
        langer = (
            " It is taken in Langer's variable, ",
            sp.log(self.hamiltonian.coordinates[0]),
            ".",
        )
        walls = " A wall that the particle reaches takes the place of a turning point."
        blocks = [
            *self.hamiltonian._formula_blocks(),
            *assumption_blocks(self.hamiltonian),
            Prose(
                "For level ", sp.S(self.level), f", WKB quantisation at order {self.order} gives"
            ),
            *(Formula(name, form) for form in forms),
            Text(
                "This is an approximation, not the true level.",
                *(langer if self.hamiltonian.is_radial else ()),
                walls if self.hamiltonian._problem.domain.has_walls else "",
            ),
        ]
        return rounded(blocks, self.hamiltonian) if has_units else blocks


@guarded
def wkb(
    H: Hamiltonian | str | sp.Expr, level: int | sp.Expr, *, order: int = 0, digits: int = 30
) -> WKB:
    r"""Solve the WKB quantisation condition for a level in a single well.

    With Q = 2m (E - V) / hbar^2, the condition between the two turning points is

    .. math:: \int \sqrt{Q}\,dx - \frac{1}{48} \int \frac{Q''}{Q^{3/2}}\,dx = \pi (n + 1/2),

    where the second integral, a finite part, is kept at order 1 only. A radial problem is first
    put on the line by Langer's change of variable, r = exp(u). A wall that the particle reaches
    takes the place of a turning point. It adds 1/4 to n + 1/2 if Dirichlet's condition holds
    there, and -1/4 if Neumann's does.

    Parameters
    ----------
    H : Hamiltonian, str or Expr
    level : int or Symbol
        The level and parameters may be symbolic if the potential is a pure power of abs(x - c).
    order : 0 or 1
    digits : int

    Examples
    --------
    >>> wkb("p^2 + x^4", 4, order=1, digits=8).energy
    16.261937
    """
    H = as_hamiltonian(H)
    level = level_or_symbol(H, level)
    order = _limits.whole_number(order, "the WKB order", most=1)
    digits = _limits.checked_digits(digits)
    if H._problem.domain.is_cartesian:
        raise InputError("WKB needs one coordinate, x or r. Use approximate for this problem.")
    assumed, twins = with_twins(H)
    check_well_posed(assumed._problem)
    check_has_phases(assumed._problem)
    if (exact := _closed_form(assumed._problem, level, order)) is not None:
        exact = exact.xreplace(restored(twins))
        return WKB(H, level, order, to_digits(exact, digits) if exact.is_number else exact, exact)
    if not isinstance(level, int):
        raise NoClosedFormError("WKB has a closed form only for a pure power. Give a whole level.")
    H._require_numbers()
    _limits.whole_number(digits, "digits in a WKB integral", most=_limits.WKB_DIGITS)
    return WKB(H, level, order, wkb_energy(H._problem, level, order, digits), None)


def _pure_power(problem: Problem) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """The offset, strength and exponent of V = offset + strength |x - c|^exponent.

    On a half-line, c must be the wall.
    """
    domain, u = problem.domain, sp.Dummy("u", positive=True)
    if domain.is_radial or domain.is_bounded:
        return None
    if domain.has_walls:
        ((wall, side),) = domain.edges
        center = wall.position
    elif (center := symmetry_point(problem)) is None:
        return None
    else:
        side = 1
    V = substituted(problem.V_without_deltas, {domain.x: center + side * u})
    V = sp.expand(V) if V.is_polynomial(u) else V.replace(sp.Abs, lambda f: abs(sp.expand(f)))
    offset, rest = V.as_independent(u, as_Add=True)
    strength, shape = sp.factor_terms(rest).as_independent(u, as_Add=False)
    base, exponent = shape.as_base_exp()
    if base == u and not exponent.has(u) and sign_of(strength) == sign_of(exponent) == 1:
        return offset, strength, exponent
    return None


def _closed_form(problem: Problem, level: int | sp.Expr, order: int) -> sp.Expr | None:
    """The WKB energy in V = offset + g |x - c|^s, whose phase integral is a beta function."""
    domain, V = problem.domain, problem.V_without_deltas
    is_empty_box = domain.is_bounded and not domain.is_radial and not V.has(domain.x)
    power = _pure_power(problem)
    if power is None and not is_empty_box:
        return None
    if order and domain.has_walls:
        raise order_refused_at_wall()
    phases = [wall_phase(wall) for wall, _ in domain.edges]
    if power is None:
        width = domain.right.position - domain.left.position
        return V + problem.kinetic * (sp.pi * (level + sp.Add(*phases)) / width) ** 2
    offset, g, s = power
    # A half-line has half of the line's phase integral.
    quanta = 2 * (level + TURNING_PHASE + phases[0]) if phases else level + sp.S.Half
    if order:
        if sign_of(s - 1) != 1:
            raise NoSolutionError(f"First-order WKB needs a power known to be above 1, not {s}.")
        # The correction is inversely proportional to the phase, so the condition is quadratic.
        shift = 2 * (s - 1) * sp.cot(sp.pi / s) / (3 * sp.pi * (s + 2))
        quanta = (quanta + sp.sqrt(quanta**2 + shift)) / 2 if shift != 0 else quanta
    constant = sp.sqrt(sp.pi) * sp.gamma(1 / s + sp.Rational(3, 2)) / sp.gamma(1 / s + 1)
    constant = sp.expand_func(constant) if s.is_Rational else constant
    scale = problem.kinetic ** (s / (s + 2)) * g ** (2 / (s + 2))
    return offset + scale * (constant * quanta) ** (2 * s / (s + 2))
