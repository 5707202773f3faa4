# %% [markdown]
# # The quartic anharmonic oscillator
#
# The engine's whole derivation of order zero, at a symbolic level:

# %%
import misprint
import sympy as sp
from misprint import epsilon, k, m
from steps import Ledger, same, show, show_plot

import symsturm as st
from symsturm.abc import alpha, calE, hbar, n, p, x

V = k * x**2 / 2 + epsilon * x**4
H = st.Hamiltonian(p**2 / (2 * m) + V, hbar=hbar)
d = st.derive(H, n)
holds = Ledger()
show(d)

# %% [markdown]
# ## The printed matrix elements
#
# These are $(2\alpha)^2 \langle n|x^4|n + j\rangle$ for each $j$, and then the elements of $V$.
# The coefficient for $j = 2$ is $2(2n + 3)$, and is printed as $4(n + 1)$.

# %%
for j, printed in misprint.QUARTIC.items():
    holds.check(f"71, j = {j}", printed, (2 * alpha) ** 2 * st.matrix_element("x^4", n, n + j))

harmonic, quartic = k / (4 * alpha), epsilon / alpha**2
elements = {
    0: (2 * n + 1) * harmonic + 3 * (2 * n**2 + 2 * n + 1) * quartic / 4,
    2: sp.sqrt((n + 1) * (n + 2)) * (harmonic + (n + 1) * quartic),
    -2: sp.sqrt(n * (n - 1)) * (harmonic + (2 * n - 1) * quartic / 2),
}
for number, (j, printed) in enumerate(elements.items(), 72):
    holds.check(str(number), printed, st.matrix_element(V, n, n + j))

# %% [markdown]
# ## The cubic
#
# The condition is $\mathcal{E}^3 - p_n \mathcal{E} - q_n = 0$, and $r_n = 4 p_n^3/(27 q_n^2)$.


# %%
def pqr(cubic):
    p_n, q_n = (-sp.factor(sp.expand(cubic).coeff(calE, power)) for power in (1, 0))
    return p_n, q_n, 4 * p_n**3 / (27 * q_n**2)


half, slipped = n + sp.S.Half, 11 * n**2 + 9 * n + 4
printed = {
    "76, p": hbar**2 * k / m * half**2,
    "76, q": hbar**4 * epsilon / (2 * m**2) * half**2 * slipped,
    "78": ((8 * n + 4) / slipped) ** 2 * m * k**3 / (108 * hbar**2 * epsilon**2),
}
p_n, q_n, r_n = pqr(d.stationarity.lhs)
for number, derived in zip(printed, (p_n, q_n, r_n), strict=True):
    holds.check(number, printed[number], derived)

# %% [markdown]
# Feeding the printed element into the general formula (50) gives the printed cubic.

# %%
show(sp.Eq(misprint.cubic, 0))
follows = Ledger("With the printed element, ")
follows.note("73", same(elements[2], misprint.element(2)))
for number, derived in zip(printed, pqr(misprint.cubic), strict=True):
    follows.note(number, same(printed[number], derived))

# %% [markdown]
# ## The root and the energy
#
# With the corrected $q_n$ and $r_n$, and $\phi_n = \arctan\sqrt{r_n - 1}$, the printed forms of the
# root and of the energy are compared with the engine's closed form. The last form of (79) lacks a
# factor $\hbar$.

# %%
closed = d.closed_form()
phi = sp.atan(sp.sqrt(r_n - 1))
cosine, tangent = sp.cos(phi / 3), sp.tan(phi / 3)
radical = sp.cbrt(q_n / 2) * sp.cbrt(1 + sp.sqrt(1 - r_n))
last_form = sp.sqrt(k / (3 * m)) * (2 * n + 1) * cosine
roots = {
    "77": radical + p_n / (3 * radical),
    "79, first form": 2 * sp.sqrt(p_n / 3) * cosine,
    "79, last form": last_form,
    "79, last form times hbar": hbar * last_form,
}
for number, root in roots.items():
    holds.note(number, same(root, closed.sturmian_energy))

width = 2 * m * closed.sturmian_energy / (hbar**2 * (2 * n + 1))
holds.note("81", same(2 / hbar * sp.sqrt(m * k / 3) * cosine, width))
energy = hbar / 24 * sp.sqrt(3 * k / m) * (2 * n + 1) * (7 + 3 * tangent**2) * cosine
energy += 9 * hbar**2 * epsilon / (16 * m * k) * (2 * n**2 + 2 * n + 1) * (1 + tangent**2)
holds.note("82", same(energy, closed.energy))

# %% [markdown]
# ## Weak and strong coupling
#
# Perturbation theory of first order is linear in $\epsilon$, where (84) has its square. The
# optimised energy agrees with it to that order, and goes as $\epsilon^{1/3}$ at strong coupling.

# %%
terms = st.perturbation(H, n, order=2).terms
holds.check("84, order 0", hbar * sp.sqrt(k / m) * half, terms[0])
first = 3 * hbar**2 * epsilon**2 * (2 * n**2 + 2 * n + 1) / (4 * m * k)
holds.check("84, order 1", first, terms[1])

weak, strong = d.series(epsilon, 0, 3), d.series(epsilon, sp.oo, 2)
show(("perturbation theory", sum(terms)), ("weak coupling", weak), ("strong coupling", strong))

# %% [markdown]
# ## The minimum need not be unique
#
# With the set $\{2, 4\}$ the lower branch has two minima. The lower of them is sliding toward the
# ground state, so the method takes the other.

# %%
example = st.Hamiltonian("p^2 + x^2 + x^4/10")
pair = st.derive(example, 2, indices=[2, 4])
minima = pair.solve(digits=7).minima
show(st.Table("Minima of the lower branch", example, [each._asdict() for each in minima]))
show_plot(pair.plot(), "two-minima")

# %% [markdown]
# At higher levels $\{n, n + 2\}$ has only that wrong minimum, and is refused.

# %%
refused = {}
for level in (5, 6, 10):
    try:
        st.approximate(example, level, indices=[level, level + 2])
    except st.NoSolutionError as error:
        refused[level] = str(error)
show(*refused.values())
