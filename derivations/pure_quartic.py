# %% [markdown]
# # The pure quartic potential
#
# Without the harmonic term the cubic has two terms, and the energy is a single radical.

# %%
import misprint
import sympy as sp
from misprint import epsilon, k, m
from steps import Ledger, same, show

import symsturm as st
from symsturm.abc import calE, hbar, n, p, x

H = st.Hamiltonian(p**2 / (2 * m) + epsilon * x**4, hbar=hbar)
closed = st.derive(H, n).closed_form()
show(closed)

# %% [markdown]
# ## The printed formulas
#
# All four inherit the slip in (71).


# %%
def results(root, energy):
    width = 2 * m * root / (hbar**2 * (2 * n + 1))
    return {"86": root, "87": width, "88": energy, "89": energy.subs(n, 0)}


slipped, scale = 11 * n**2 + 9 * n + 4, hbar * sp.cbrt(hbar * epsilon / (2 * m**2))
ratio = ((8 * n + 4) / slipped) ** sp.Rational(2, 3) * ((17 * n**2 + 15 * n) / 7 + 1)
printed = {
    "86": scale * sp.cbrt((n + sp.S.Half) ** 2 * slipped),
    "87": sp.cbrt(m * hbar * epsilon) / hbar * sp.cbrt(slipped / (2 * n + 1)),
    "88": ratio * 7 * scale / 8,
    "89": 7 * scale / 8,
}
holds = Ledger()
for number, derived in results(closed.sturmian_energy, closed.energy).items():
    holds.check(number, printed[number], derived)

# %%
root = sp.cbrt(-misprint.cubic.subs(calE, 0))
follows = Ledger("With the printed element, ")
for number, derived in results(root, misprint.branch.subs({k: 0, calE: root})).items():
    follows.note(number, same(printed[number], derived))

# %% [markdown]
# ## High levels
#
# The variational and the WKB energies both grow as $n^{4/3}$. WKB becomes exact, so the limit of
# their ratio is the method's error at high levels.

# %%
semiclassical = st.wkb(H, n)
limit = sp.limit(sp.powsimp(closed.energy / semiclassical.energy), n, sp.oo)
show(semiclassical, ("limit of the ratio", limit), ("as a number", limit.evalf(6)))
