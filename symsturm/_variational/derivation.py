"""The method's public face: ``derive``, ``approximate`` and ``Derivation``.

Nothing is computed here. The method itself is in method.py. The solvers for formulas are imported
where they are used, so that the package loads without them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from symsturm import _limits
from symsturm._bases.family import Family, Label
from symsturm._errors import NoClosedFormError
from symsturm._precision import guarded, lazy
from symsturm._problem.hamiltonian import Hamiltonian, as_hamiltonian, substitutions
from symsturm._problem.rounding import rounded
from symsturm._typeset.blocks import Block
from symsturm._typeset.display import Displayable
from symsturm._typeset.picture import picture
from symsturm._variational.approximation import DEFAULT_DIGITS, Approximation
from symsturm._variational.exact.equations import Equations
from symsturm._variational.method import freed_conditions
from symsturm._variational.request import Request, substituted
from symsturm._variational.result import VariationalResult
from symsturm._variational.secular_roots import SecularRoots
from symsturm._variational.solve import solved
from symsturm._variational.trial_space import TrialSpace

if TYPE_CHECKING:
    from symsturm._variational.closed_form import ClosedForm
    from symsturm._variational.free.energy import FreeEnergy
    from symsturm._variational.parametric import Parametric


@dataclass(frozen=True, repr=False)
class Derivation(VariationalResult, Displayable):
    """The method carried out exactly for one level. Each part is computed on first use.

    Attributes
    ----------
    hamiltonian, level, order, indices, basis, center, power, aspect, shell, is_upper_bound
        The problem and the method's choices. ``shell`` is None unless the problem is Cartesian.
        What is "optimal" is a symbol, x_0, s or a_y, which the matrices and equations hold too.
    """

    _request: Request = field(compare=False)

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone: what was computed holds FLINT objects, which do not pickle."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def _space(self) -> TrialSpace:
        return TrialSpace(self.hamiltonian, self._request)

    @cached_property
    def _equations(self) -> Equations:
        return Equations(self._space)

    @cached_property
    def _free(self) -> "FreeEnergy":
        from symsturm._variational.free.energy import FreeEnergy

        return FreeEnergy(self._space)

    @cached_property
    def _roots(self) -> SecularRoots:
        return SecularRoots(self._space)

    @lazy
    def labels(self) -> tuple[Label, ...]:
        """The function of each row of the matrices: its index, or its Cartesian quantum numbers."""
        return self._equations.labels

    @lazy
    def overlap_matrix(self) -> sp.ImmutableMatrix:
        """T, between the normalised functions."""
        return self._equations.overlap_matrix

    @lazy
    def potential_matrix(self) -> sp.ImmutableMatrix:
        """W, as a function of calE."""
        return self._equations.potential_matrix

    @lazy
    def kinetic_matrix(self) -> sp.ImmutableMatrix:
        """K, of p^2/2m. For Sturmians it is calE T - beta N."""
        return self._equations.kinetic_matrix

    @lazy
    def secular(self) -> sp.Eq:
        """det[(E - calE) T - S] = det[E T - K - W] = 0, with a factor for each symmetry block.

        A block's polynomial is cleared of powers of calE and of the parameters in its denominator.
        One that is too large to expand stays a ``Determinant``.
        """
        return _equation(self._equations.secular)

    @lazy
    def conditions(self) -> tuple[sp.Eq, ...]:
        """The secular equation and its derivative in calE, which hold together at the optimum.

        Its derivatives in an optimised centre, power or aspect follow, in that order. A factor that
        repeats, as for a degenerate level, is taken once.
        """
        equations = self._equations
        freed = list(self._freed_values(self._space).values())
        further = freed_conditions(equations.distinct_factors(), freed)
        return tuple(map(_equation, (*equations.conditions, *further)))

    @lazy
    def stationarity(self) -> sp.Eq:
        """dE/dcalE = 0 as a polynomial in calE alone, for the level's symmetry block.

        Its roots include the stationary points of the block's other branches, and any that
        squaring a radical brings in. Factors that cannot vanish are dropped. An optimised centre,
        power or aspect is eliminated first, which can be done at order zero only.

        Raises
        ------
        NoClosedFormError
            If calE enters through a transcendental function or a bra-ket.
        LimitError
            Past the sizes in docs/limits.md.
        """
        if self._space.freed:
            from symsturm._variational.free.remains import free_stationarity

            return _equation(free_stationarity(self._free))
        return _equation(self._equations.stationarity)

    @lazy
    def branch(self) -> sp.Expr:
        """The level's E(calE), explicit for blocks of up to three functions.

        An optimised centre, power or aspect stands in it as a symbol.
        """
        return self._equations.branch

    @guarded
    def closed_form(self) -> "ClosedForm":
        """The optimal calE and the energy, exactly.

        The root is written in real radicals or cosines up to degree four. Beyond that it is an
        exact root object, if the coefficients are numbers once the parameters are scaled out.
        One exponential against a power gives Lambert's W. At order zero an optimised centre, power
        or aspect is a formula too.

        Examples
        --------
        >>> derive("p^2 + x^4").closed_form().energy
        3*3**(1/3)/4
        """
        from symsturm._variational.alternatives import what_exists
        from symsturm._variational.free.remains import what_remains

        try:
            return self._closed_form
        except NoClosedFormError as error:
            others = what_remains(self._free) if self._space.freed else what_exists(self._equations)
            raise NoClosedFormError(" ".join([str(error), *others])) from None

    @cached_property
    def _closed_form(self) -> "ClosedForm":
        from symsturm._variational.closed_form import closed_form
        from symsturm._variational.free.closed import free_closed_form

        return free_closed_form(self._free) if self._space.freed else closed_form(self._equations)

    @guarded
    def parametric(self, name: object = None) -> "Parametric":
        """At order zero, dE/dcalE = 0 solved for a parameter instead of for calE.

        It needs no closed form, and no exact elements. Without ``name`` the parameter is a coupling
        of the potential; if there is none, a term is given a strength. An optimised centre, power
        or aspect must be eliminated as well, and may then trace the curve in place of calE.

        Examples
        --------
        >>> curve = derive("p^2 + x^2 + g x^8").parametric("g")
        >>> curve.parameter, curve.energy
        (2*calE**3*(calE**2 - 1)/105, 5*calE/8 + 3/(8*calE))
        """
        from symsturm._variational.free.curve import free_parametric
        from symsturm._variational.parametric import parametric

        if self._space.freed:
            return free_parametric(self._free, name)
        return parametric(self._equations, name)

    @guarded
    def series(self, parameter: object, at: object = 0, terms: int = 4) -> sp.Expr:
        """The optimised energy as ``parameter`` tends to ``at``, with ``terms`` non-zero terms.

        It needs no closed form. At order 0 the potential is expanded under the integral, so the
        elements may be special functions or bra-kets. At a higher order it comes from the algebraic
        equation. Its powers may be fractional, and a logarithm ends it early. ``at`` is a number or
        ``oo``.

        Examples
        --------
        >>> derive("p^2 + x^2 + g x^4").series("g", 0, 3)
        1 + 3*g/4 - 9*g**2/8 + O(g**3)
        """
        from symsturm._variational.exact.energy_series import energy_series

        return energy_series(self._space, parameter, at, terms)

    @guarded
    def subs(self, /, *arguments: Any, **keywords: object) -> "Derivation":
        """Derive again with values for parameters or for a symbolic level, by name or symbol.

        Since nothing is carried over, zero and negative values are safe, and choices that were left
        to the method, such as the centre, are made anew.

        Examples
        --------
        >>> derive("p^2 + k x^2 + x^4", "n").subs(k=0, n=1).stationarity
        Eq(calE**3 - 135, 0)
        """
        values = substitutions(arguments, keywords)
        return _derivation(*substituted(self.hamiltonian, self._request, values))

    @guarded
    def solve(
        self, digits: int = DEFAULT_DIGITS, *, sturmian_energy: object = "optimal"
    ) -> Approximation:
        """The numbers, as :func:`approximate` gives them."""
        return solved(self._space, sturmian_energy, digits)

    @guarded
    def energies(self, sturmian_energy: object, digits: int = 15) -> tuple[sp.Float, ...]:
        """Every root E of the secular equation at one value of calE, ascending.

        An optimised centre, power or aspect is held at the value that it has in ``solve``.

        Examples
        --------
        >>> derive("p^2 + x^4", indices=[0, 1]).energies(3, digits=5)
        (1.5833, 5.2500)
        """
        return self._roots.at(sturmian_energy, self._space.checked_digits(digits))

    def plot(self, ax: Any = None) -> Any:
        """Draw the branches E(calE) with their minima and the true levels, and return the axes."""
        return picture(self, ax)

    def _title(self) -> str:
        return "Variational Sturmian derivation"

    def _blocks(self) -> list[Block]:
        return self._told(in_full=False)

    def _document_blocks(self) -> list[Block]:
        return self._told(in_full=True)

    def _told(self, *, in_full: bool) -> list[Block]:
        from symsturm._variational.narrative.outline import narrative

        steps = narrative(
            self._equations, lambda: self._closed_form, self.parametric, in_full=in_full
        )
        return self._setting_blocks() + rounded(steps, self.hamiltonian)


def _equation(expr: sp.Expr) -> sp.Eq:
    return sp.Eq(expr, 0, evaluate=False)


def _derivation(H: Hamiltonian, request: Request) -> Derivation:
    space = TrialSpace(H, request)
    derivation = Derivation(**VariationalResult._fields_of(space), _request=request)
    vars(derivation)["_space"] = space  # or the cached property would build it a second time
    return derivation


@guarded
def derive(
    H: object,
    level: object = None,
    *,
    order: int | None = None,
    indices: Iterable[int] | None = None,
    basis: str | Family | None = None,
    center: object = None,
    power: object = None,
    aspect: object = None,
) -> Derivation:
    """Set up the variational Sturmian approximation to one level, exactly.

    Parameters
    ----------
    H : Hamiltonian, str or sympy.Expr
    level : int or symbol, optional
        By default the lowest that the set holds. It may be a symbol at order zero.
    order : int, optional
        Take the ``order + 1`` indices nearest the level in its symmetry class. The default is 0.
    indices : iterable of int, optional
        The index set, in place of ``order``. In a Cartesian problem each index is a shell.
    basis : "oscillator", "coulomb", "common-frequency" or Family, optional
        By default Coulomb Sturmians if there is an attractive 1/r term, else oscillator Sturmians.
    center : expression, one for each coordinate, or "optimal", optional
        By default the potential's point of symmetry, else its lowest minimum, else 0. "optimal"
        minimises over it as well as over calE. There is then no parity, so all indices couple.
    power : number, parameter or "optimal", optional
        Radial functions go as r^power at 0. The default is ``ell``, or "optimal" where ``ell``
        gives a divergent element or no minimum.
    aspect : "optimal", or one length for each coordinate, optional
        The ratio of a Cartesian basis's lengths along the axes. By default they are equal.

    Examples
    --------
    >>> d = derive("p^2 + x^2 + g x^4")
    >>> d.branch
    calE/2 + 1/(2*calE) + 3*g/(4*calE**2)
    >>> d.stationarity
    Eq(calE**3 - calE - 3*g, 0)
    """
    H = as_hamiltonian(H)
    return _derivation(H, Request.of(H, level, order, indices, basis, center, power, aspect))


@guarded
def approximate(
    H: object,
    level: object = None,
    *,
    order: int | None = None,
    indices: Iterable[int] | None = None,
    basis: str | Family | None = None,
    center: object = None,
    power: object = None,
    aspect: object = None,
    sturmian_energy: object = "optimal",
    digits: int = DEFAULT_DIGITS,
) -> Approximation:
    """What the method gives for one level, to any number of digits.

    Parameters
    ----------
    H, level, order, indices, basis, center, power, aspect
        As for :func:`derive`. Every parameter needs a value.
    sturmian_energy : "optimal", "conventional" or a number
        Minimise E(calE), solve E(calE) = calE, or take calE as given.
    digits : int
        Significant digits of the method's value, which is not the true level.

    Examples
    --------
    >>> result = approximate("p^2 + x^4", 0, order=2, digits=12)
    >>> result.energy, result.is_upper_bound
    (1.08099527015, True)
    """
    _limits.checked_digits(digits)
    derivation = derive(
        H,
        level,
        order=order,
        indices=indices,
        basis=basis,
        center=center,
        power=power,
        aspect=aspect,
    )
    return derivation.solve(digits, sturmian_energy=sturmian_energy)
