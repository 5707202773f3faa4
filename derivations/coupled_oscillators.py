# %% [markdown]
# # Coupled oscillators
#
# In more than one dimension Sturmians are degenerate, and the paper provides for this: an index
# then stands for a whole shell of functions. Take two oscillators with a quartic coupling,

# %%
from steps import equation, show, show_plot
from typesetting import table

import symsturm as st

H = st.Hamiltonian("p^2 + x^2 + y^2 + g x^2 y^2")
show(H)

# %% [markdown]
# The shell with two quanta holds levels 3 to 5, so that even order zero has a matrix to
# diagonalise. Symmetry factors its secular equation into the three branches

# %%
derivations = [st.derive(H, level) for level in range(6)]
show(*(equation(f"E_{level}", derivations[level].branch) for level in (3, 4, 5)))

# %% [markdown]
# Each has the form met in [the anharmonic oscillator](#section:anharmonic_oscillator), and its
# minimum is the root of the same kind of cubic. To first order in $g$ the splitting is that of
# degenerate perturbation theory:

# %%
weak = {level: d.series("g", 0, 3) for level, d in enumerate(derivations)}
show(*(equation(f"E_{level}", weak[level]) for level in (3, 4, 5)))

# %% [markdown]
# In the plane we have no proved level to compare with. [The table below](#table:coupled) sets the
# approximations side by side, and once more a common frequency goes below the values at which the
# Sturmians stall. [The figure](#figure:coupled-level-3) shows the lowest state of the shell.

# %%
example = H.subs(g="1/2")
methods = "variational:0 variational:2 common-frequency:3"
comparison = st.compare(example, range(6), methods=methods, digits=8)
rows = [[row["level"], *(row[method] for method in comparison.methods)] for row in comparison]
caption = (
    "Levels of the coupled oscillators with $g = 1/2$: from Sturmians at orders zero and two, and "
    "from oscillator states of a common frequency at order three."
)
show(table("coupled", caption, ["$n$", "Order 0", "Order 2", "Common frequency"], rows))

caption = "Level 3 of the coupled oscillators with $g = 1/2$ at order one, over contours of $V$."
ax = st.approximate(example, 3, order=1).plot()
ax.set_aspect("equal")
colour_bar = ax.figure.axes[-1]
colour_bar.set_yticks([-0.4, -0.2, 0, 0.2, 0.4])
show_plot(ax, "coupled-level-3", caption, inches=(3.7, 2.8))
