"""A quick check, as a formula is read, that it is real where it is used."""

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._balls.functions import calls
from symsturm._errors import InputError
from symsturm._exact.signs import assumed_sign
from symsturm._parse.kinetic import POSITIONS
from symsturm._parse.marks import with_carets


def require_real(V: sp.Expr, ends: tuple[sp.Expr, ...] = (), what: str = "potential") -> None:
    """Refuse a formula that is seen not to be real, between ``ends`` if there are any.

    It is in the coordinates of ``abc``. The refusal calls it ``what``.
    """
    if V.has(sp.I) or any(symbol.is_real is False for symbol in V.free_symbols):
        raise InputError(f"The {what} is not real: it has an imaginary part. Only real ones work.")
    for part, quantity in reality_conditions(V):
        if part.is_Pow and not part.exp.is_number:
            # With an exponent that varies, only a base that is plainly negative is at fault.
            if not (part.exp.has(*POSITIONS) and assumed_sign(quantity) == -1):
                continue
        elif quantity.atoms(AppliedUndef):
            continue
        _require_not_negative(V, part, quantity, ends, what)


def reality_conditions(V: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each part of ``V`` that may be complex, with a quantity that is negative where it is."""
    roots = [(power, power.base) for power in V.atoms(sp.Pow) if not power.exp.is_integer]
    others = [(call, row.real_where(*call.args)) for row, call in calls(V) if row.real_where]
    return sorted(roots + others, key=str)


def _require_not_negative(
    V: sp.Expr, part: sp.Expr, quantity: sp.Expr, ends: tuple[sp.Expr, ...], what: str
) -> None:
    """Refuse ``part`` if its quantity is plainly negative, or is so at a few sample points."""
    fault = f"The {what} is not real: {with_carets(part)} is complex"
    if quantity.free_symbols - set(POSITIONS):
        has_minus_sign = quantity == part.args[0] and quantity.as_coeff_Mul()[0] < 0
        if has_minus_sign and assumed_sign(quantity) == -1 and _is_used(part, V):
            raise InputError(f"{fault} for positive parameters.")
        return
    variables = sorted(quantity.free_symbols, key=str)
    function = ball_function(quantity, *variables)
    is_radial = all(variable.is_positive for variable in variables)
    for point in _sample_points(*(ends or (sp.S.Zero if is_radial else -sp.oo, sp.oo))):
        if function(*[to_ball(point)] * len(variables)) < 0 and _is_used(part, V, point):
            place = " = ".join([*map(str, variables), str(point)])
            hint = " Use abs(x), or add , x > 0 for a half-line." if not ends and point < 0 else ""
            raise InputError(f"{fault} at {place}.{hint}")


def _is_used(part: sp.Expr, V: sp.Basic, point: sp.Expr | None = None) -> bool:
    """Whether ``part`` is known to count toward ``V`` at a point, or else everywhere."""
    if V == part or not V.has(sp.Piecewise):
        return bool(V.has(part))
    if not isinstance(V, sp.Piecewise):
        return any(_is_used(part, argument, point) for argument in V.args)
    place = {} if point is None else dict.fromkeys(POSITIONS, point)
    for value, condition in V.args:
        if condition.has(part):
            return True
        try:
            holds = condition.xreplace(place)
        except TypeError:  # it compares what is not real there
            return False
        if holds is not sp.false:
            return holds is sp.true and _is_used(part, value, point)
    return False


def _sample_points(left: sp.Expr, right: sp.Expr) -> list[sp.Expr]:
    """Points at many scales between two ends, or none if those hold parameters."""
    sizes = [sp.Integer(10) ** k for k in (0, 1, -1, 3, -3, 9, -9)]
    if left.free_symbols or right.free_symbols:
        return []
    if left.is_infinite and right.is_infinite:
        return [sign * size for size in sizes for sign in (-1, 1)]
    if left.is_infinite or right.is_infinite:
        return [right - size if left.is_infinite else left + size for size in sizes]
    return [(left + size * right) / (1 + size) for size in sizes]
