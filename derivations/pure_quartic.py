# %% [markdown]
# # The pure quartic potential
#
# Without the harmonic term there is nothing to perturb about, but the method only becomes simpler.
# For $V = \epsilon x^4$ the cubic loses its linear term, and the energy is a single radical:

# %%
import misprint
import sympy as sp
from checks import Ledger, report
from misprint import epsilon, k, m
from steps import equation, show
from typesetting import beside_printed, latex_equation

import symsturm as st
from symsturm.abc import calE, hbar, n, p, x

H = st.Hamiltonian(p**2 / (2 * m) + epsilon * x**4, hbar=hbar)
closed = st.derive(H, n).closed_form()
share = sp.simplify(closed.energy / closed.sturmian_energy)
cube = sp.factor(closed.sturmian_energy**3)
show(latex_equation(r"\mathcal{E}^3", cube), equation("E_n", share * calE))

# %% [markdown]
# The four formulas (P86) to (P89) inherit the slip in (P71), and the printed element reproduces
# each of them. For the ground state, in units of $(\epsilon\hbar^4/2m^2)^{1/3}$,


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
derived = results(closed.sturmian_energy, closed.energy)
in_units = (sp.simplify(each["89"] / scale) for each in (derived, printed))
show(beside_printed("E_0", *in_units, 89))

root = sp.cbrt(-misprint.cubic.subs(calE, 0))
with_slip = results(root, misprint.branch.subs({k: 0, calE: root}))
holds, follows = Ledger(), Ledger()
holds.about("The pure quartic potential", "follows from (P71)")
for number in printed:
    holds.check(number, printed[number], derived[number])
    follows.check(number, printed[number], with_slip[number])

# %% [markdown]
# The correction is in the method's favour. For $H = p^2 + x^4$ it lowers the bound from 1.10243 to
# 1.08169, and the true level is 1.06036: the error falls from four per cent to two.
#
# High levels grow as $n^{4/3}$, as they do in the WKB approximation. Since that becomes exact, the
# limit of the ratio of the two gives the method's error far up the spectrum,

# %%
semiclassical = st.wkb(H, n)
limit = sp.limit(sp.powsimp(closed.energy / semiclassical.energy), n, sp.oo)
show(
    latex_equation(r"\lim_{n \to \infty} E_n/E_n^{\mathrm{WKB}}", limit),
    f"which is {limit.evalf(5)!s}. One Sturmian stays within one per cent of the high levels.",
)
report(holds.rows())
