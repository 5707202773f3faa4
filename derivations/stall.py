# %% [markdown]
# # The stall at high order
#
# One would expect more Sturmians to bring the true level as near as one likes. The paper warns that
# square-integrable Sturmians need not be complete, and those of the oscillator are indeed not. At a
# fixed $\mathcal{E}$ the higher ones spread ever wider, while their shortest wavelength stays the
# same, so they bring no finer detail to the well.
#
# [The table below](#table:stall) shows the result for the pure quartic potential: thirty Sturmians
# do hardly better than one. The remedy is simple. Oscillator states that share one optimised
# frequency start from the same value, and converge quickly.

# %%
from steps import show, show_plot
from typesetting import scientific, table

import symsturm as st

H = st.Hamiltonian("p^2 + x^4")
COUNTS = {"oscillator": (1, 2, 3, 6, 12, 30), "common-frequency": (1, 2, 3, 6, 12)}

true = st.eigenvalue(H, 0, digits=25).energy
errors = {
    (basis, count): st.approximate(H, order=count - 1, basis=basis, digits=25).energy - true
    for basis, counts in COUNTS.items()
    for count in counts
}
cells = {place: scientific(error) for place, error in errors.items()}
rows = [
    [count, *(cells.get((basis, count), "") for basis in COUNTS)] for count in COUNTS["oscillator"]
]
caption = (
    "How far the variational energy lies above the true ground state of $H = p^2 + x^4$, "
    "by the number of even functions in the basis."
)
show(table("stall", caption, ["Functions", "Sturmians", "Common frequency"], rows))

# %% [markdown]
# [The figure below](#figure:stall) shows the same for a weak quartic term. Perturbation theory
# improves for a few orders and then diverges, the Sturmians level off, and only the common
# frequency goes on gaining. The strength of oscillator Sturmians lies at low order, where they give
# formulas.

# %%
methods = "oscillator:0-6 common-frequency:0-6 perturbation:0-14"
errors_by_order = st.compare("p^2 + x^2 + x^4/10", [0], methods=methods).plot()
caption = "The relative error in the ground state of $H = p^2 + x^2 + x^4/10$, against the order."
show_plot(errors_by_order, "stall", caption)
