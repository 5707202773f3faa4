# %% [markdown]
# # A diatomic molecule
#
# A molecule vibrates about a bond length that is far from zero, in a well that is steep on one side
# and shallow on the other. A trial function that can only change its width fits such a well badly.
# So we go one step beyond the paper, and give it a second parameter that lets it move.
#
# ## The Morse well
#
# Let $x$ be the stretch of the bond, and centre a Gaussian at $x_0$ in the well

# %%
import sympy as sp
from checks import same
from steps import equation, show
from typesetting import account, expansion

import symsturm as st
from symsturm.abc import ell, n

morse = st.derive("p^2/2 + D (1 - exp(-a x))^2", 0, center="optimal")
show(morse.hamiltonian, account(morse))

# %% [markdown]
# The true level is $\omega/2 - a^2/8$, with $\omega = a\sqrt{2D}$. In a deep well the Gaussian has
# the harmonic term exactly, and half of the anharmonic one:

# %%
D, a = (morse.hamiltonian.parameters[name] for name in ("D", "a"))
deep = morse.series(D, sp.oo, 3)
show(expansion("E_0", deep, 1 / D))
assert same(deep.removeO().coeff(a, 1), sp.sqrt(2 * D) / 2)
assert deep.removeO().coeff(a, 2) == -sp.Rational(1, 16)

# %% [markdown]
# ## Rotation
#
# In three dimensions the functions stay at $r = 0$, and a free power $s$ of $r$ moves them outward.
# The functions $r^s e^{-\kappa r}$ times a Laguerre polynomial are the Sturmians of Kratzer's well,

# %%
H = st.Hamiltonian("p^2/2 - 2 D (a/r - a^2/(2 r^2))", ell=ell)
kratzer = st.derive(H, n, power="optimal").closed_form()
show(H, "so for it the method gives every vibrational and rotational level exactly:")
show(equation("E_n", kratzer.energy))
root = sp.sqrt(2 * D * a**2 + (ell + sp.S.Half) ** 2)
assert same(kratzer.energy, -2 * D**2 * a**2 / (n + sp.S.Half + root) ** 2)

# %%
hydrogen = st.Hamiltonian("p^2/(2*918.076) + 0.17272 (1 - exp(-(r - 1.4)))^2")
single = st.approximate(hydrogen, basis="coulomb", power="optimal", digits=10)
true = st.eigenvalue(hydrogen, digits=10)
show(
    "The same functions serve for the hydrogen molecule. In atomic units its reduced mass is "
    r"918.076, and we take the Morse well $V = 0.17272\,(1 - e^{1.4 - r})^2$. "
    f"A single function, with $s = {single.power:.1f}$, gives the zero-point energy "
    f"{single.energy:.7f}. That is less than 0.2 per cent above the true {true.energy:.7f}."
)
assert 0 < single.energy / true.energy - 1 < 0.002
