"""The symbols that appear in results, ready to import as from ``sympy.abc``.

=============  ==========================================================
``x, y, z``    Cartesian coordinates (real)
``r``          the radial coordinate (positive)
``p``          the momentum
``E``          the energy
``calE``       the Sturmian energy, printed as a calligraphic E
``alpha``      the width of an oscillator state, exp(-alpha x^2 / 2)
``hbar``       the reduced Planck constant
``n, l``       levels or indices (whole numbers)
``ell``        the angular momentum (a whole number)
=============  ==========================================================
"""

import sympy as _sympy

__all__ = ["E", "alpha", "calE", "ell", "hbar", "l", "n", "p", "r", "x", "y", "z"]


class _Width(_sympy.Symbol):
    """A class of its own, so that it never equals a parameter of the same name."""

    __slots__ = ()


class _SturmianEnergy(_sympy.Symbol):
    __slots__ = ()

    def _latex(self, printer: object) -> str:
        return r"\mathcal{E}"

    def sort_key(self, order: object = None) -> object:
        """Just after E, so that polynomials print in descending powers of the unknowns."""
        return _sympy.Symbol("E~").sort_key()


x, y, z, p, E = _sympy.symbols("x y z p E", real=True)
r, hbar = _sympy.symbols("r hbar", positive=True)
n, l, ell = _sympy.symbols("n l ell", integer=True, nonnegative=True)
alpha = _Width("alpha", positive=True)
# Real, not positive: it is negative for Coulomb Sturmians.
calE = _SturmianEnergy("calE", real=True)
