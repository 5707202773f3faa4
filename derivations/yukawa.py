# %% [markdown]
# # The Yukawa potential
#
# An attractive $1/r$ term selects Coulomb Sturmians, for which $\mathcal{E}$ is negative.

# %%
import sympy as sp
from steps import show, show_plot

import symsturm as st

d = st.derive("p^2/2 - exp(-mu r)/r", 0)
show(d)

# %% [markdown]
# At weak screening the energy starts from that of hydrogen.

# %%
weak = d.series("mu", 0, 5)
show((sp.Symbol("E_0"), weak))

# %% [markdown]
# ## Convergence
#
# Coulomb Sturmians are complete, so raising the order leads to the true level.

# %%
H = d.hamiltonian.subs(mu="1/10")
true = st.eigenvalue(H, 0, digits=40)
energies = {
    order + 1: st.approximate(H, 0, order=order, digits=40).energy for order in (0, 2, 5, 11)
}
errors = {count: energy - true.energy for count, energy in energies.items()}
rows = [
    {"functions": count, "energy": energy.evalf(28), "above the true level": errors[count].evalf(3)}
    for count, energy in energies.items()
]
show(true, st.Table("The ground state", None, rows))
show_plot(st.derive(H, 0, order=2).plot(), "yukawa-branches")
