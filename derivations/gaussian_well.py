# %% [markdown]
# # The Gaussian well
#
# The ground state at order zero, where the condition is a quartic:

# %%
import sympy as sp
from steps import Ledger, same, show

import symsturm as st
from symsturm.abc import calE, hbar, x

m, lam, epsilon, a, r, eta = sp.symbols("m lambda epsilon a r eta", positive=True)
H = st.Hamiltonian(st.abc.p**2 / (2 * m) - lam * sp.exp(-epsilon * x**2 / 2), hbar=hbar)
d = st.derive(H, 0)
holds = Ledger()
show(d)

# %% [markdown]
# ## The quartic and its root
#
# The paper writes $p = \hbar^2\epsilon/4m$, $r = \lambda^2/p^2$ and $\eta = 1 + \mathcal{E}/p$.

# %%
p = sp.Symbol("p", positive=True)
in_p, in_r = {epsilon: 4 * m * p / hbar**2}, {p: lam / sp.sqrt(r)}
quartic = d.stationarity.lhs.subs(in_p)
holds.check("95", calE * (calE + p) ** 3 - lam**2 * p**2, quartic)
holds.check(
    "98", eta**4 - eta**3 - r, sp.expand((quartic.subs(calE, p * (eta - 1)) / p**4).subs(in_r))
)

zeta = sp.Rational(4, 3) * sp.cbrt(4 * r)
A, B = (3 * zeta / 2 * sp.cbrt(sign + sp.sqrt(1 + zeta**3)) for sign in (1, -1))
xi = sp.sqrt(1 - A + B) / 2
root = (1 + 2 * xi + sp.sqrt(3 - 4 * xi**2 + 1 / xi)) / 4
closed = d.closed_form()
holds.note("100", same(root, (1 + closed.sturmian_energy / p).subs(in_p).subs(in_r)))
energy = -lam * (sp.sqrt(1 - 1 / root) + (1 - root) / (2 * sp.sqrt(r)))
holds.note("103", same(energy, closed.energy.subs(in_p).subs(in_r)))

# %% [markdown]
# ## A wide well and a narrow one
#
# The series come from the algebraic equation for the energy. They are shown as $-E_0/\lambda$.


# %%
def scaled(series):
    return sp.expand(-series.removeO().subs(in_p).subs(in_r) / lam)


wide, narrow = d.series(epsilon, 0, 5), d.series(epsilon, sp.oo, 5)
q = r ** sp.Rational(-1, 4)
holds.check("104", 1 - q + 3 * q**2 / 8 - q**3 / 32 - q**4 / 128, scaled(wide))
holds.check("105", sp.sqrt(r) / 2 * (1 - r + 3 * r**2 - 13 * r**3 + 68 * r**4), scaled(narrow))

# %% [markdown]
# ## Limits
#
# Each limit is the leading term of a series. The limits (107) and (108) are 0 as printed, but the
# expression inside them differs by a factor of $2m$.


# %%
def leading(parameter, at):
    return d.series(parameter, at, 1).removeO()


holds.check("106", -lam, leading(epsilon, 0))
holds.check("107", -4 * m**2 * lam**2 / (hbar**2 * epsilon), leading(epsilon, sp.oo))
holds.check("108", -4 * m**2 * lam**2 / (hbar**2 * epsilon), leading(lam, 0))
holds.note("109", sp.limit(leading(lam, sp.oo), lam, sp.oo) == -sp.oo)

# %% [markdown]
# With $\lambda = a\sqrt{\epsilon/2\pi}$ the narrow well becomes $-a\,\delta(x)$, whose true level
# is lower by a factor of $\pi/2$.

# %%
delta = sp.limit(narrow.removeO().subs(lam, a * sp.sqrt(epsilon / (2 * sp.pi))), epsilon, sp.oo)
holds.check("113", -m * a**2 / (sp.pi * hbar**2), delta)

# %% [markdown]
# ## Perturbation theory
#
# The printed first order is the mean of the potential alone, without the kinetic energy
# $\lambda r^{-1/4}/2$. With it, first order is the energy of one Gaussian, which cannot lie below
# that of the best Gaussian. So the variational value is the better one.

# %%
zeroth, first = (st.perturbation(H, 0, order=k).energy.subs(in_p).subs(in_r) for k in (0, 1))
holds.check("111", -lam * (1 - q), zeroth)
holds.check("112", -lam / sp.sqrt(1 + q), sp.Add(*map(sp.simplify, sp.expand_mul(first).args)))

methods = "variational:0 perturbation:1"
table = st.compare("p^2 - 10 exp(-x^2/2)", [0], methods=methods, digits=7)
show(table)
