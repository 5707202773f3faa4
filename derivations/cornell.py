# %% [markdown]
# # The Cornell potential
#
# A Coulomb attraction with linear confinement, at any level and angular momentum:

# %%
import sympy as sp
from steps import show, show_plot

import symsturm as st
from symsturm.abc import ell, n

H = st.Hamiltonian("p^2 - a/r + b r", ell=ell)
d = st.derive(H, n)
show(d)

# %% [markdown]
# ## The two limits
#
# At weak confinement the energy is that of hydrogen, plus $b$ times the mean radius. At strong
# confinement it goes as $b^{2/3}$, here for the ground state.

# %%
weak = d.series("b", 0, 2)
strong = d.subs(n=0, ell=0).series("b", sp.oo, 3)
show((sp.Symbol("E_n"), weak), (sp.Symbol("E_0"), strong))

# %% [markdown]
# ## Numbers
#
# Coulomb Sturmians, the default, converge. Those of the oscillator stall here too.

# %%
example = H.subs(a=1, b=1, ell=1)
methods = "variational:0 variational:8 oscillator:8 wkb:1"
table = st.compare(example, range(3), methods=methods, digits=8)
show(table)

levels = [find(example, level) for level in (0, 1) for find in (st.eigenvalue, st.approximate)]
show_plot(st.plot_levels(levels), "cornell-levels")
