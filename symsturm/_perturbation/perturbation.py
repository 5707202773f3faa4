"""Rayleigh-Schrödinger perturbation theory about the harmonic part of a well, or in a parameter."""

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm import _limits
from symsturm._errors import InputError
from symsturm._exact.digits import to_digits
from symsturm._exact.signs import sign_of
from symsturm._parse.names import canonical
from symsturm._parse.values import exact_value
from symsturm._perturbation.harmonic_part import about_harmonic_part
from symsturm._perturbation.in_parameter import series_in
from symsturm._precision import guarded
from symsturm._problem.assumptions import restored, with_twins
from symsturm._problem.center import symmetry_point
from symsturm._problem.far_field import threshold
from symsturm._problem.hamiltonian import Hamiltonian, as_hamiltonian
from symsturm._problem.levels import level_or_symbol
from symsturm._problem.problem import Problem
from symsturm._problem.rounding import rounded
from symsturm._typeset.blocks import Block, Formula, Math, Prose, Text
from symsturm._typeset.display import Displayable
from symsturm._typeset.long_numbers import printable
from symsturm._typeset.names import Names

_SHOWN_DIGITS = 15


@dataclass(frozen=True, repr=False)
class Perturbation(Displayable):
    """The perturbation series of one level.

    Attributes
    ----------
    hamiltonian : Hamiltonian
    level : int or Expr
        The level of the unperturbed problem that is followed.
    center : Expr
        The minimum about which the potential is expanded.
    terms : tuple of Expr
        ``terms[k]`` is exact, and of degree k in the potential less its harmonic part. With a
        ``parameter`` it is the term in that parameter's k-th power, power included.
    parameter : Symbol or None
    """

    hamiltonian: Hamiltonian
    level: int | sp.Expr
    center: sp.Expr
    terms: tuple[sp.Expr, ...]
    parameter: sp.Symbol | None = None

    @property
    def order(self) -> int:
        """The order of the last term."""
        return len(self.terms) - 1

    @property
    def energy(self) -> sp.Expr:
        """The sum of the terms, exactly."""
        return printable(sp.Add(*self.terms))

    def _title(self) -> str:
        small = "" if self.parameter is None else f" in {self.parameter}"
        return f"Perturbation theory of order {self.order}{small}, level {self.level}"

    def _description(self) -> Text:
        """What is expanded, in what, and about which point."""
        domain = self.hamiltonian._problem.domain
        point = sp.Eq(self.hamiltonian.coordinates[0], self.center, evaluate=False)
        if self.parameter is None:
            return Text(
                "The unperturbed problem is the harmonic part of the potential at ",
                point,
                ", and the perturbation is all the rest.",
            )
        return Text(
            "This is the series of the true level in powers of ",
            self.parameter,
            ", about the solvable limit ",
            sp.Eq(self.parameter, 0, evaluate=False),
            *(() if domain.is_radial else (" with its well at ", point)),
            ". Each term is exact, but the series need not converge.",
        )

    def _blocks(self) -> list[Block]:
        H = self.hamiltonian
        blocks = [*H._formula_blocks(), self._description()]
        if has_mirror_well(H, self.center):
            blocks.append(Text("Levels are counted in this well alone; its mirror has the same."))
        if threshold(H._problem) == -sp.oo:
            blocks.append(Text("The potential is unbounded below: this is no bound state."))
        blocks.append(Prose("The terms of the energy, order by order, are"))
        blocks += [Formula(Math(f"E^({k})", f"E^{{({k})}}"), t) for k, t in enumerate(self.terms)]
        if self.energy.is_number:
            limits = rf"\sum_{{$k=0}}^{{{self.order}}}"
            total = Math.filled(
                "sum of E^($k)", limits + " E^{($k)}", k=Names.of(H, self.level).free("k")
            )
            blocks.append(Prose("and together they give"))
            blocks.append(Formula(total, to_digits(self.energy, _SHOWN_DIGITS)))
        blocks.append(Text("The sum of these terms is an approximation, not the true level."))
        return rounded(blocks, H) if H.units else blocks  # Else the fractions are the result.


@guarded
def perturbation(
    H: Hamiltonian | str | sp.Expr,
    level: int | sp.Expr,
    *,
    order: int,
    center: object = None,
    parameter: str | sp.Symbol | None = None,
) -> Perturbation:
    """Expand a level in powers of a parameter, or of the potential less its harmonic part.

    Parameters
    ----------
    H : Hamiltonian, str or Expr
        A problem on the line, or a radial one. Without ``parameter``, a radial potential must be
        a polynomial in r^2.
    level : int or Symbol
    order : int
        Any order for a polynomial. For other potentials 0, or 1 if the mean of the potential in
        an oscillator state has a closed form.
    center : number, str or Expr, optional
        The minimum to expand about. The default is the lowest; if there is none, or parameters
        leave it open, the origin or else the only local minimum.
    parameter : str or Symbol, optional
        Expand the true level in powers of this parameter, up to ``order``. The potential must be
        analytic in it, and tend to an oscillator or to a Coulomb potential as it goes to 0.

    Examples
    --------
    >>> perturbation("p^2 + x^2 + g x^4", 0, order=3).terms
    (1, 3*g/4, -21*g**2/16, 333*g**3/64)
    >>> perturbation("p^2/2 - exp(-g r)/r", 0, order=3, parameter="g").terms
    (-1/2, g, -3*g**2/4, g**3/2)
    """
    given = as_hamiltonian(H)
    H, twins = with_twins(given)
    level = level_or_symbol(given, level)
    order = _limits.whole_number(order, "order", most=_limits.PERTURBATION_ORDER)
    problem = H._problem
    _check_kind(problem)
    chosen = None if center is None else exact_value(center, "center").xreplace(twins)
    if parameter is None:
        g = None
        c, terms = about_harmonic_part(H, level, order, chosen)
    else:
        g = _named_parameter(given, parameter)
        c, terms = series_in(problem, twins.get(g, g), sp.S(level), order, chosen)
    c, *terms = sp.Tuple(c, *terms).xreplace(restored(twins))
    return Perturbation(given, level, c, tuple(map(printable, terms)), g)


def _named_parameter(H: Hamiltonian, name: object) -> sp.Symbol:
    """The parameter of ``H`` that has this name, in any spelling."""
    symbols = {canonical(known): symbol for known, symbol in H.parameters.items()}
    if not isinstance(name, str | sp.Symbol) or canonical(str(name)) not in symbols:
        listed = ", ".join(H.parameters) or "none"
        raise InputError(
            f"There is no parameter {name} to expand in. The Hamiltonian has {listed}."
        )
    return symbols[canonical(str(name))]


def has_mirror_well(H: Hamiltonian, center: sp.Expr) -> bool:
    """Whether symmetry repeats the well at ``center`` elsewhere."""
    point = symmetry_point(H._problem)
    return point is not None and bool(sign_of(point - center))


def _check_kind(problem: Problem) -> None:
    """Refuse a problem that has no oscillator with single levels to be expanded about."""
    if problem.domain.is_cartesian:
        raise InputError(
            "Perturbation theory is not available for Cartesian problems, whose unperturbed "
            "levels may be degenerate. Use approximate, or write a central potential in r."
        )
    if not problem.domain.is_natural:
        confinement = "a ring" if problem.domain.is_ring else "a wall"
        raise InputError(
            f"Perturbation theory starts from states that fill all of space, so it cannot take "
            f"{confinement} into account. Use eigenvalue or ritz."
        )
    if problem.V.has(AppliedUndef):
        raise InputError("Perturbation theory needs an explicit potential, not an unspecified one.")
