"""Put the optimal calE, which may be a very long radical, into a formula."""

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._exact.nested_number import is_small
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import E, calE

_MOST_NODES = 200  # up to which SymPy is quick to seek the signs in a cubic's branch


def at_optimum(
    space: TrialSpace, expr: sp.Expr, sturmian_energy: sp.Expr, energy: sp.Expr = E
) -> sp.Expr:
    """``expr``, which is in the space's symbols, at an optimum that is in the user's.

    A long calE is often a power of a positive root. SymPy cannot see that sign, and takes seconds
    to seek it for sqrt(root^2). So the powers are combined on a positive symbol first.
    """
    sign, root = space.basis.sign, sp.Dummy(positive=True)
    size = sign * sturmian_energy
    if expr.has(sp.acos) and not is_small(expr, _MOST_NODES):
        # SymPy takes a minute over the signs in a cubic's branch, if its variable is positive.
        return space.public(expr).xreplace({calE: sturmian_energy, E: energy})
    base, power = size.as_base_exp() if size.is_Pow and not is_small(size) else (size, sp.S.One)
    in_root = expr.xreplace({abs_calE: root**power, calE: sign * root**power})
    return space.public(in_root).xreplace({root: base, E: energy})
