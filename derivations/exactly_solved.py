# %% [markdown]
# # Potentials that the method solves exactly
#
# Any finite sum of Sturmians is an eigenfunction of some potential. For $\phi_0 + c\,\phi_2$ the
# engine gives the following, with $\alpha_0 = 2m\mathcal{E}/\hbar^2$ and
# $c = 25\sqrt{2}\,5^{1/4}\zeta$.

# %%
import sympy as sp
from steps import Ledger, same, show, show_plot

import symsturm as st
from symsturm.abc import E, hbar, p, x

m, alpha, zeta = sp.symbols("m alpha_0 zeta", positive=True)
calE = hbar**2 * alpha / (2 * m)
c = 25 * sp.sqrt(2) * sp.root(5, 4) * zeta
V = st.solvable_potential({0: 1, 2: c}, sturmian_energy=calE, mass=m, hbar=hbar)

gaussian, node = sp.exp(-2 * alpha * x**2 / 5), 2 * alpha * x**2 - 5
ratio = (gaussian + zeta / 5 * node) / (gaussian + 5 * zeta * node)
holds = Ledger()
holds.check("116", E - calE + hbar**2 * alpha**2 / (2 * m) * ratio * x**2, V)

# %% [markdown]
# The general formula (115) is $V = E - \mathcal{E} + \sum C_\nu \beta_\nu V_0 \phi_\nu / \psi$.
# Here it is compared for a set of three, with $\beta_\nu V_0 = \hbar^2 \alpha_\nu^2 x^2/2m$.


# %%
def sturmian(index):
    width = alpha / (2 * index + 1)
    norm = sp.root(width / sp.pi, 4) / sp.sqrt(2**index * sp.factorial(index))
    return norm * sp.hermite(index, sp.sqrt(width) * x) * sp.exp(-width * x**2 / 2)


weights = dict(zip((0, 1, 4), sp.symbols("C_0 C_1 C_4", real=True), strict=True))
psi = sum(C * sturmian(index) for index, C in weights.items())
coupled = sum(
    C * (hbar * alpha * x / (2 * index + 1)) ** 2 / (2 * m) * sturmian(index)
    for index, C in weights.items()
)
general = st.solvable_potential(weights, sturmian_energy=calE, mass=m, hbar=hbar)
holds.note("115", same(E - calE + coupled / psi, general))

# %% [markdown]
# ## An example
#
# The potential has a pole at each node of $\psi$. For $\zeta = 1/100$ there is none, so $E$ is the
# ground state. With $E = \alpha_0 = 1$, the eigenvalue solver and the set $\{0, 2\}$ at
# $\mathcal{E} = 1$ should both give 1.

# %%
values = {E: 1, alpha: 1, zeta: sp.Rational(1, 100), hbar: 1, m: sp.S.Half}
H = st.Hamiltonian(p**2 + (ratio * x**2).subs(values))
true = st.eigenvalue(H, 0, digits=20)
exact = st.approximate(H, indices=[0, 2], sturmian_energy=1, digits=20)
show(true, ("from the two Sturmians", exact.energy))
show_plot(st.plot_levels([true, exact]), "exactly-solved")
