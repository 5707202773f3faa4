"""``Eigenvalue.wavefunction``: from what a user gives to points, and back."""

import importlib.util
from collections.abc import Iterable
from typing import Any

import sympy as sp

from symsturm._certified.cuts import compare
from symsturm._certified.decimals import ball_in_decimals
from symsturm._certified.eigenvalue import Eigenvalue
from symsturm._errors import InputError
from symsturm._exact.delicate import protected
from symsturm._limits import whole_number
from symsturm._precision import guarded
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._states.arrays import FLOAT_DIGITS, floats_at
from symsturm._states.levels import Level
from symsturm._states.points import value_at
from symsturm._states.units import coordinate_value
from symsturm._units.quantities import is_pint_quantity


@guarded
def wavefunction(state: Eigenvalue, x: Any, derivative: int) -> Any:
    """The state or its derivative, at one exact point or at many floats."""
    if whole_number(derivative, "derivative", most=2**64) > 1:
        raise InputError("derivative is 0 or 1. The equation itself gives the higher ones.")
    level, H = Level.alone(state), state.hamiltonian
    if isinstance(x, str | bytes) or not isinstance(x, Iterable) or not getattr(x, "ndim", 1):
        return _at_point(level, x, int(derivative), state.digits)
    if is_pint_quantity(x) and not isinstance(x.magnitude, Iterable):  # type: ignore[attr-defined]
        return _at_point(level, x, int(derivative), state.digits)
    if importlib.util.find_spec("numpy") is None:
        return [float(_at_point(level, one, int(derivative), FLOAT_DIGITS)) for one in x]
    return floats_at(level, _as_floats(x, H), int(derivative))


def _at_point(level: Level, x: object, derivative: int, digits: int) -> sp.Float:
    H = level.state.hamiltonian
    point = protected(coordinate_value(x, H))
    if point.free_symbols or not point.is_finite:
        raise InputError(f"The wavefunction needs a finite number, not {point}.")
    if H.is_radial and compare(point, sp.S.Zero) < 0:
        raise _negative_radius()
    return ball_in_decimals(value_at(level, point, derivative, digits).ball, digits)[0]


def _as_floats(x: Any, H: Hamiltonian) -> Any:
    import numpy as np

    if is_pint_quantity(x):
        return _as_floats(x.magnitude, H) * float(coordinate_value(1 * x.units, H))
    points = np.asarray(x if hasattr(x, "__len__") else list(x), dtype=getattr(x, "dtype", object))
    if points.dtype.kind not in "fiu":
        numbers = [one if type(one) is float else coordinate_value(one, H) for one in points.flat]
        try:
            points = np.array(numbers, dtype=float).reshape(points.shape)
        except TypeError:
            raise InputError("The wavefunction needs numbers, without parameters.") from None
    if H.is_radial and (points < 0).any():
        raise _negative_radius()
    return points.astype(float)


def _negative_radius() -> InputError:
    return InputError("A radius cannot be negative. The wavefunction is R(r), for r from 0 on.")
