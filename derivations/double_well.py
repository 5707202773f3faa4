# %% [markdown]
# # The double well
#
# The potential $x^4 - kx^2$ is even, and so is its ground state. But once the wells are deep, one
# Gaussian in the middle sits on the barrier, and one Gaussian in either well does far better. So
# let its centre $x_0$ be free, in

# %%
import sympy as sp
from checks import same
from steps import show
from typesetting import account, expansion, table

import symsturm as st
from symsturm.abc import calE

d = st.derive("p^2 + x^4 - k x^2", 0, center="optimal")
k = d.hamiltonian.parameters["k"]
show(d.hamiltonian, account(d, sections=1))

# %% [markdown]
# The second condition factors: either $x_0 = 0$, or the symmetry is broken. Each of the two
# families has a cubic of its own,

# %%
show(d.stationarity)
assert same(d.stationarity.lhs, (calE**3 + k * calE - 3) * (calE**3 - 2 * k * calE + 6))

# %% [markdown]
# Both give upper bounds, and the method takes the lower. The minimum off the centre appears at a
# finite distance, so the optimum jumps to it as $k$ grows, between the second and third rows of
# [the table below](#table:double-well). The true level has no such transition: the jump belongs to
# the approximation.

# %%
rows = []
for depth in (1, 3, 4, 10):
    H = d.hamiltonian.subs(k=depth)
    middle = st.approximate(H, digits=8)
    free = st.approximate(H, center="optimal", digits=8)
    true = st.eigenvalue(H, digits=8)
    assert true.energy < free.energy <= middle.energy
    assert (abs(free.center) > 1) == (depth >= 4)
    energies = {"centred at 0": middle.energy, "free centre": free.energy, "true": true.energy}
    rows.append({"$k$": depth, **energies, "$|x_0|$": abs(free.center)})
caption = (
    "The ground state of $H = p^2 + x^4 - kx^2$ from one Gaussian, and the distance of its best "
    "centre from the barrier."
)
show(table("double-well", caption, list(rows[0]), [row.values() for row in rows]))

# At any one depth the lowest minimum is a root of its cubic, in closed form.
form = d.subs(k=10).closed_form()
assert abs(form.energy.evalf() - rows[-1]["free centre"]) < 1e-6

# %% [markdown]
# For deep wells the energy is that of the bottom of a well, then the zero-point energy of the
# oscillator there, and then its anharmonic corrections:

# %%
deep = d.series(k, sp.oo, 4)
show(
    expansion("E_0", deep, 1 / k),
    "Tunnelling is smaller than any power of $1/k$, so no term shows it.",
)
assert same(d.series(k, sp.oo, 2).removeO(), -(k**2) / 4 + sp.sqrt(2 * k))
