# %% [markdown]
# # Coupled oscillators
#
# In the plane an index is a whole shell of degenerate Sturmians. Shell 2 holds levels 3 to 5, and
# order zero already splits it: symmetry factors the secular equation.

# %%
import sympy as sp
from steps import show, show_plot

import symsturm as st

H = st.Hamiltonian("p^2 + x^2 + y^2 + g x^2 y^2")
show(st.derive(H, 3))

# %% [markdown]
# ## Weak coupling
#
# To first order in $g$ the splitting is that of degenerate perturbation theory.

# %%
weak = {level: st.derive(H, level).series("g", 0, 3) for level in range(6)}
show(*((sp.Symbol(f"E_{level}"), series) for level, series in weak.items()))

# %% [markdown]
# ## Numbers
#
# There is no certified level to compare with in the plane. With a common frequency, the energies
# fall below those at which the Sturmians stall.

# %%
example = H.subs(g="1/2")
methods = "variational:0 variational:2 common-frequency:3"
table = st.compare(example, range(6), methods=methods, digits=8)
show(table)
show_plot(st.approximate(example, 3, order=1).plot(), "coupled-level-3")
