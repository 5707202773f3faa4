# %% [markdown]
# # The Cornell potential
#
# A heavy quark and its antiquark are commonly modelled by a Coulomb attraction with linear
# confinement. One Coulomb Sturmian solves this at every radial quantum number $n$ and angular
# momentum $\ell$, for

# %%
import sympy as sp
from steps import equation, show, show_plot
from typesetting import account, expansion, scientific, table

import symsturm as st
from symsturm.abc import ell, n

H = st.Hamiltonian("p^2 - a/r + b r", ell=ell)
d = st.derive(H, n)
show(H, account(d))

# %% [markdown]
# At weak confinement this is the level of hydrogen, plus $b$ times its mean radius,

# %%
weak = d.series("b", 0, 2)
show(equation("E_n", weak))

# %% [markdown]
# At strong confinement it grows as $b^{2/3}$, like the levels of the linear potential. In the
# ground state,

# %%
strong = d.subs(n=0, ell=0).series("b", sp.oo, 3)
show(expansion("E_0", strong, 1 / H.parameters["b"]))

# %% [markdown]
# Between these limits we turn to numbers, in [the table below](#table:cornell). Coulomb Sturmians
# converge although the potential confines, and those of the oscillator stall here too.
# [The figure](#figure:cornell-levels) shows how much of each state one function already captures.

# %%
example = H.subs(a=1, b=1, ell=1)
methods = "variational:0 variational:8 oscillator:8 wkb:1"
comparison = st.compare(example, range(3), methods=methods, digits=8)
rows = [
    [row["level"], row["energy"], *(scientific(row[f"{m} error"]) for m in comparison.methods)]
    for row in comparison
]
caption = (
    r"True levels of the Cornell potential with $a = b = \ell = 1$, and the relative errors from "
    "one or nine Coulomb Sturmians, from nine of the oscillator, and from WKB with its first "
    "correction."
)
header = ["$n$", "true", "1 Coulomb", "9 Coulomb", "9 oscillator", "WKB"]
show(table("cornell", caption, header, rows))

levels = [find(example, level) for level in (0, 1) for find in (st.eigenvalue, st.approximate)]
caption = (
    r"The two lowest states of the Cornell potential with $a = b = \ell = 1$: true (solid), "
    "and from one Coulomb Sturmian (dashed)."
)
show_plot(st.plot_levels(levels), "cornell-levels", caption)
