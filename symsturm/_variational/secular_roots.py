"""Every root E of the secular equation at one calE, in digits."""

from functools import cached_property

import sympy as sp

from symsturm._parse.values import exact_value
from symsturm._precision import to_float
from symsturm._variational.numerical.branch import Branch, all_branches, u_of
from symsturm._variational.numerical.refine import bits_for_result, refined
from symsturm._variational.solve import solved
from symsturm._variational.trial_space import TrialSpace

_GUARD_DIGITS = 10  # Away from the minimum, a root feels the error of the centre in first order.


class SecularRoots:
    """The roots in one trial space. It keeps what a plot needs again at the next calE."""

    def __init__(self, space: TrialSpace) -> None:
        self.space = space
        self._held: dict[int, SecularRoots] = {}

    def at(self, sturmian_energy: object, digits: int) -> tuple[sp.Float, ...]:
        """The roots, ascending. What is freed is held where the level's energy is least."""
        if self.space.freed:
            return self._held_at_optimum(digits + _GUARD_DIGITS).at(sturmian_energy, digits)
        u = u_of(self.space, exact_value(sturmian_energy, "sturmian_energy"))
        bits = bits_for_result(digits)
        roots = (refined(branch, u, bits, with_weights=False) for branch in self._branches)
        return tuple(to_float(root.energy, digits) for root in roots)

    def _held_at_optimum(self, digits: int) -> "SecularRoots":
        """The roots with all but calE fixed at the optimum, which is found to so many digits."""
        if digits not in self._held:
            found = solved(self.space, "optimal", digits)._freed_values(self.space)
            exact = {symbol: sp.Rational(str(value)) for symbol, value in found.items()}
            self._held[digits] = SecularRoots(self.space.fixed_at(exact))
        return self._held[digits]

    @cached_property
    def _branches(self) -> list[Branch]:
        return all_branches(self.space)
