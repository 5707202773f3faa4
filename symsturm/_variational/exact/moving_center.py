"""The lowest minimum of a potential as a series, where it has no formula in the parameter."""

import sympy as sp

from symsturm._balls.evaluate import to_ball
from symsturm._errors import NoClosedFormError
from symsturm._exact.factoring import fully_factored
from symsturm._exact.limit_point import (
    TOLERANCE,
    Approach,
)
from symsturm._exact.truncated import expanded
from symsturm._exact.zeros import real_zeros
from symsturm._precision import precision

_BITS = 128  # Balls only choose among the minima here.


class MovingCenter:
    """The minimum of ``V`` that is at about ``near`` for the first sample of ``approach``.

    It must tend to a simple minimum of the leading part of ``V``.
    """

    def __init__(self, V: sp.Expr, x: sp.Symbol, approach: Approach, near: sp.Expr) -> None:
        self._x, self._approach, s = x, approach, approach.s
        slope = approach.on_path(V).diff(x)
        parts = expanded(slope, s, sp.S.Zero)
        if not parts.terms:
            raise NoClosedFormError("The potential vanishes in the limit.")
        self._slope = slope / s**parts.lowest
        leading = parts.terms[parts.lowest]

        zeros = [sp.S.Zero, *(real_zeros(leading, x) or ())]
        with precision(_BITS):
            distances = ((to_ball((c - near).xreplace(approach.samples[0])), c) for c in zeros)
            self._position = next((c for d, c in distances if abs(d) < TOLERANCE), None)
        if self._position is None:
            raise NoClosedFormError("Its limit has no formula.")
        self._curvature = leading.diff(x).xreplace({x: self._position})
        if approach.vanishes(self._curvature):
            raise NoClosedFormError("The minimum is degenerate in the limit.")

    def through(self, last: sp.Rational) -> sp.Expr:
        """The position, right up to this power of s. Each step of Newton's method adds a term."""
        s = self._approach.s
        done = -sp.S.One
        while True:
            slope = expanded(self._slope.xreplace({self._x: self._position}), s, last).terms
            left = (k for k in slope if done < k <= last and not self._approach.vanishes(slope[k]))
            if (done := next(left, None)) is None:
                return self._position
            if done <= 0:
                raise NoClosedFormError("Its limit has no formula.")
            self._position -= fully_factored(slope[done] / self._curvature) * s**done
