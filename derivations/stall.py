# %% [markdown]
# # The stall at high order
#
# The paper warns that square-integrable Sturmians need not be complete, and those of the oscillator
# are not. In the ground state of the pure quartic potential, thirty of them do hardly better than
# one. Oscillator states that share one optimised frequency start from the same value and converge.

# %%
from steps import show, show_plot

import symsturm as st

H = st.Hamiltonian("p^2 + x^4")
COUNTS = {"oscillator": (1, 2, 3, 6, 12, 30), "common-frequency": (1, 2, 3, 6, 12)}

true = st.eigenvalue(H, 0, digits=25).energy
errors = {
    (basis, count): st.approximate(H, order=count - 1, basis=basis, digits=25).energy - true
    for basis, counts in COUNTS.items()
    for count in counts
}
rows = [
    {"basis": basis, "functions": count, "error": error.evalf(4)}
    for (basis, count), error in errors.items()
]
show(st.Table("Energy above the true ground state", H, rows, key_columns=2))

# %% [markdown]
# With a weak quartic term, beside perturbation theory, whose series diverges:

# %%
methods = "oscillator:0-6 common-frequency:0-6 perturbation:0-14"
show_plot(st.compare("p^2 + x^2 + x^4/10", [0], methods=methods).plot(), "stall")
