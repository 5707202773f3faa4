# %% [markdown]
# # The Gaussian well
#
# A well of finite depth is a harder test for oscillator functions. The paper takes the ground state
# of

# %%
import sympy as sp
from checks import Ledger, report, same
from steps import equation, show
from typesetting import account, beside_printed, expansion

import symsturm as st
from symsturm.abc import calE, hbar, x

m, lam, epsilon, a, r, eta = sp.symbols("m lambda epsilon a r eta", positive=True)
H = st.Hamiltonian(st.abc.p**2 / (2 * m) - lam * sp.exp(-epsilon * x**2 / 2), hbar=hbar)
d = st.derive(H, 0)
show(H, account(d))

# %% [markdown]
# The quartic is (P95). The paper solves it by other radicals, in terms of
# $r = (4m\lambda/\hbar^2\epsilon)^2$, and its root (P100) and energy (P103) equal ours.

# %%
holds = Ledger()
holds.about("Gaussian well: the quartic, solved")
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
# The energy obeys an algebraic equation, from which its expansions follow without the radicals. For
# a wide well, $r \gg 1$, and for a narrow one, $r \ll 1$, they are (P104) and (P105):


# %%
def scaled(series):
    return sp.expand(-series.removeO().subs(in_p).subs(in_r) / lam)


wide, narrow = d.series(epsilon, 0, 5), d.series(epsilon, sp.oo, 5)
q = r ** sp.Rational(-1, 4)
show(
    expansion(r"-E_0/\lambda", scaled(wide), 1 / r),
    expansion(r"-E_0/\lambda", scaled(narrow), r),
)

holds.about("Gaussian well: series")
holds.check("104", 1 - q + 3 * q**2 / 8 - q**3 / 32 - q**4 / 128, scaled(wide))
holds.check("105", sp.sqrt(r) / 2 * (1 - r + 3 * r**2 - 13 * r**3 + 68 * r**4), scaled(narrow))

# %% [markdown]
# So the level sinks to the bottom of a wide well, and rises to zero in a narrow or shallow one. The
# limits (P106) to (P109) say just this, though in two of them the leading term has a factor of $2m$
# too many:


# %%
def leading(parameter, at):
    return d.series(parameter, at, 1).removeO()


vanishing = -4 * m**2 * lam**2 / (hbar**2 * epsilon)
show(beside_printed("E_0", leading(epsilon, sp.oo), vanishing, 107))

holds.about("Gaussian well: limits", "a factor $2m$")
holds.check("106", -lam, leading(epsilon, 0))
holds.check("107", vanishing, leading(epsilon, sp.oo))
holds.check("108", vanishing, leading(lam, 0))
holds.note("109", sp.limit(leading(lam, sp.oo), lam, sp.oo) == -sp.oo)

# %% [markdown]
# With $\lambda = a\sqrt{\epsilon/2\pi}$ the narrow well tends to $-a\,\delta(x)$, and the energy to
# (P113),

# %%
delta = sp.limit(narrow.removeO().subs(lam, a * sp.sqrt(epsilon / (2 * sp.pi))), epsilon, sp.oo)
holds.check("113", -m * a**2 / (sp.pi * hbar**2), delta)
show(equation("E_0", delta))

# %% [markdown]
# The true level is deeper by a factor of $\pi/2$, for a Gaussian cannot follow the cusp of the true
# state.
#
# ## Against perturbation theory
#
# About the harmonic bottom of the well, perturbation theory to first order gives

# %%
zeroth, first = (st.perturbation(H, 0, order=k).energy.subs(in_p).subs(in_r) for k in (0, 1))
first_order = sp.Add(*map(sp.simplify, sp.expand_mul(first).args))
mean_potential = -lam / sp.sqrt(1 + q)
kinetic = sp.simplify(first_order - mean_potential)
show(beside_printed("E_0^{(1)}", mean_potential + kinetic, mean_potential, 112))

holds.about("Gaussian well: perturbation theory", "kinetic term left out")
holds.check("111", -lam * (1 - q), zeroth)
holds.check("112", mean_potential, first_order)

# %% [markdown]
# The printed form is the mean of the potential alone, without the kinetic energy
# $\lambda r^{-1/4}/2$. From it the paper concludes that first order beats the variational value,
# and here it is too modest. With the kinetic term, first order is the energy of one particular
# Gaussian, which cannot lie below that of the best Gaussian.

# %%
methods = "variational:0 perturbation:1"
table = st.compare("p^2 - 10 exp(-x^2/2)", [0], methods=methods, digits=7)
(row,) = table
show(
    f"For example, $H = p^2 - 10 e^{{-x^2/2}}$ has the true level ${row['energy']!s}$. "
    f"The variational value is ${row['variational:0']!s}$, and first order gives "
    f"${row['perturbation:1']!s}$."
)
report(holds.rows())
