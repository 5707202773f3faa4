# %% [markdown]
# # The Yukawa potential
#
# The paper states its method for any solvable $V_0$, in any dimension. For a potential with a
# Coulomb singularity the natural choice is $V_0 = -1/r$. Its Sturmians are hydrogen functions that
# all decay at one rate, and $\mathcal{E}$ is negative. Take the ground state of the screened
# Coulomb potential,

# %%
from steps import equation, show, show_plot
from typesetting import account, scientific, table

import symsturm as st

d = st.derive("p^2/2 - exp(-mu r)/r", 0)
show(d.hamiltonian, account(d, sections=1))

# %% [markdown]
# This cubic gives the energy in closed form, as long as the screening is weak enough for a minimum
# to exist. For small $\mu$ the energy starts from that of hydrogen,

# %%
weak = d.series("mu", 0, 5)
show(equation("E_0", weak))

# %% [markdown]
# Unlike those of the oscillator, Coulomb Sturmians are complete, so here the order can be raised
# with profit. In [the table below](#table:yukawa) each further function gains about two digits.
# [The figure](#figure:yukawa-branches) shows the branches of order two.

# %%
H = d.hamiltonian.subs(mu="1/10")
true = st.eigenvalue(H, 0, digits=40)
energies = {
    order + 1: st.approximate(H, 0, order=order, digits=40).energy for order in (0, 2, 5, 11)
}
errors = {count: energy - true.energy for count, energy in energies.items()}
rows = [[count, energy.evalf(28), scientific(errors[count])] for count, energy in energies.items()]
rows.append(["true", true.energy.evalf(28), ""])
caption = r"The ground state of the Yukawa potential with $\mu = 1/10$, from Coulomb Sturmians."
show(table("yukawa", caption, ["Functions", "$E_0$", "Above the true level"], rows))

caption = r"The three branches of order two for the Yukawa potential with $\mu = 1/10$."
show_plot(st.derive(H, 0, order=2).plot(), "yukawa-branches", caption)
