"""The values of units and constants, from Pint.

Pint's parser evaluates what it is given, so it is only ever asked for one name at a time.
"""

import functools
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from symsturm._units.dimension import CHARGE, LENGTH, MASS, NUMBER, TEMPERATURE, TIME, Dimension

# Pint's base units: the size of each in SI, and its dimension. A mole is counted in particles.
_BASE_UNITS = {
    "gram": (sp.Rational(1, 1000), MASS),
    "meter": (sp.S.One, LENGTH),
    "second": (sp.S.One, TIME),
    "ampere": (sp.S.One, CHARGE / TIME),
    "kelvin": (sp.S.One, TEMPERATURE),
    "radian": (sp.S.One, NUMBER),
    "mole": (sp.Integer(602214076 * 10**15), NUMBER),
}
# Relative standard uncertainties by Pint's names, rounded up. They serve CODATA 2018 and 2022.
_MASSES = "electron_mass proton_mass atomic_mass_constant unified_atomic_mass_unit dalton"
_UNCERTAINTIES = dict.fromkeys(_MASSES.split(), sp.Rational("3.2e-10")) | {
    "neutron_mass": sp.Rational("5.7e-10"),
    "fine_structure_constant": sp.Rational("1.6e-10"),
    "newtonian_constant_of_gravitation": sp.Rational("2.3e-5"),
}
_ANY_UNCERTAINTY = sp.Rational("1e-9")  # of another value that Pint derives from measured ones
_DERIVED_DIGITS = 15  # such a value is a float, or holds Pint's 50 digits of pi
_EXACT_DIGITS = 45  # a fraction with more holds those digits of pi
# The edition of CODATA that has this mass of the electron, in kilograms.
_EDITIONS = {sp.Rational("9.1093837139e-31"): "2022", sp.Rational("9.1093837015e-31"): "2018"}

_PINT_SPELLINGS = {"epsilon0": "epsilon_0", "mu0": "mu_0"}
_PURE_NUMBERS = ("radian", "mole", "fine_structure_constant")  # Pint finds others in many words


@dataclass(frozen=True)
class Constant:
    """A unit or a constant: its exact value in SI, and the relative uncertainty of that."""

    value: sp.Expr
    dimension: Dimension
    uncertainty: sp.Expr


@functools.cache
def _registry() -> Any:
    import pint  # It takes half a second, so only those who use units wait for it.

    return pint.UnitRegistry(non_int_type=Fraction)


@functools.cache
def _formulas() -> dict[str, sp.Expr]:
    """What Pint has in rounded form. As formulas, these leave hydrogen at exactly -1/2 hartree."""
    h, c, e = sp.symbols("planck_constant speed_of_light elementary_charge")
    m, alpha, tesla = sp.symbols("electron_mass fine_structure_constant tesla")
    hbar = h / (2 * sp.pi)
    return {
        "dirac_constant": hbar,
        "vacuum_permittivity": e**2 / (2 * alpha * h * c),
        "bohr": hbar / (alpha * m * c),
        "hartree": alpha**2 * m * c**2,
        "rydberg": alpha**2 * m * c**2 / 2,
        "bohr_magneton": e * hbar / (2 * m),
        "gauss": tesla / 10**4,  # Pint's is of the Gaussian system
        "degree": sp.pi / 180,
        "turn": 2 * sp.pi,
    }


def edition() -> str:
    """Where the measured values come from."""
    import pint

    year = _EDITIONS.get(constant("m_e").value)
    return f"CODATA {year}" if year else f"the CODATA edition of Pint {pint.__version__}"


def constant(name: str) -> Constant:
    """The unit or constant of a name that is known to be one."""
    found = look_up(name)
    if found is None:
        raise KeyError(name)
    return found


@functools.lru_cache(maxsize=1024)
def look_up(name: str) -> Constant | None:
    """The unit or constant of this name, if there is one that is a plain multiple of SI's."""
    import pint

    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        return None
    try:
        full_name = _registry().get_name(_PINT_SPELLINGS.get(name, name))
        if full_name in _formulas():
            return _from_formula(_formulas()[full_name])
        unit = pint.util.UnitsContainer({full_name: 1})
        if _registry().Quantity(0, unit).to_root_units().magnitude != 0:  # as for degrees Celsius
            return None
        factor, root = _registry().get_root_units(unit)
    except (pint.PintError, TypeError):  # The second is what logarithmic units make of fractions.
        return None
    return _from_base_units(full_name, factor, dict(pint.util.to_units_container(root)))


def _from_base_units(name: str, factor: Any, powers: dict[str, Any]) -> Constant | None:
    if not all(base in _BASE_UNITS and power == int(power) for base, power in powers.items()):
        return None
    value, uncertainty = sp.Rational(Fraction(factor)), _UNCERTAINTIES.get(name, sp.S.Zero)
    digits = max(len(str(part).rstrip("0")) for part in (value.p, value.q))
    if isinstance(factor, float) or digits > _EXACT_DIGITS:
        value = sp.Rational(f"{float(factor):.{_DERIVED_DIGITS}g}")
        uncertainty = uncertainty or _ANY_UNCERTAINTY
    elif name.endswith("dalton"):  # with a prefix
        uncertainty = _UNCERTAINTIES["dalton"]
    dimension = NUMBER
    for base, power in powers.items():
        size, kind = _BASE_UNITS[base]
        value, dimension = value * size ** int(power), dimension * kind ** int(power)
    if dimension == NUMBER and name not in _PURE_NUMBERS:
        return None
    return Constant(value, dimension, uncertainty)


def _from_formula(formula: sp.Expr) -> Constant:
    parts = {symbol: constant(symbol.name) for symbol in formula.free_symbols}
    dimension, powers = NUMBER, formula.as_powers_dict()
    for symbol, part in parts.items():
        dimension *= part.dimension ** powers[symbol]
    value = formula.xreplace({symbol: part.value for symbol, part in parts.items()})
    uncertainty = max((part.uncertainty for part in parts.values()), default=sp.S.Zero)
    return Constant(value, dimension, uncertainty)
