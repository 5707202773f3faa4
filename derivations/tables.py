# %% [markdown]
# # The paper's tables
#
# The paper tabulates the levels of $p^2 + x^2 + x^4/10$ and of $p^2 + x^4$. We have recomputed
# every entry. In the tables here, a column headed “printed” gives the paper's value only where it
# differs from ours on its left, and $\delta$ is the relative error of the variational energy.

# %%
from decimal import Decimal

import misprint
import printed
import sympy as sp
from checks import report
from steps import show
from typesetting import scientific, table

import symsturm as st

ANHARMONIC = st.Hamiltonian("p^2 + x^2 + x^4/10")
QUARTIC = st.Hamiltonian("p^2 + x^4")
# Every printed number that differs, by table, column, level and "energy" or "error".
differences = {}
checked = []


def agrees(text, value):
    unit = sp.Integer(10) ** Decimal(text).as_tuple().exponent
    return bool(abs(sp.Rational(text) - value) < unit)


def compared(text, value, *place):
    """Hold a printed number against the derived one, and return it if they differ."""
    if text:
        checked.append(place)
        if not agrees(text, value):
            differences[place] = value
    return f"${text}$" if place in differences else ""


def recomputed(number, H, columns):
    """The cells for one of the paper's tables, by method and level: energy, printed, error."""
    cells = {}
    for method, column in columns.items():
        if method == "accurate":
            found = st.eigenvalues(H, list(column), digits=12)
            derived = [(row["energy"], None) for row in found]
        else:
            found = st.compare(H, list(column), methods=method, digits=12)
            derived = [(row[method], row[f"{method} error"]) for row in found]
            cells |= {("true", row["level"]): (f"${row['energy']:.6f}$",) for row in found}
        places = 3 if method.startswith("perturbation") else 6  # three are exact there
        for (level, entry), (energy, error) in zip(column.items(), derived, strict=True):
            text, _, error_text = entry.partition(" ")
            different = compared(text, energy, number, method, level, "energy")
            compared(error_text, error, number, method, level, "error")
            cells[method, level] = f"${energy:.{places}f}$", different, error and scientific(error)
    return cells


def with_misprint(H, column):
    """Whether the printed matrix element (71) gives each entry of an order-zero column."""
    rows = []
    for level, entry in column.items():
        text, _, error_text = entry.partition(" ")
        energy, true = misprint.energy(H, level), st.eigenvalue(H, level).energy
        error_agrees = agrees(error_text, abs(energy / true - 1)) if error_text else None
        rows.append({"agrees": agrees(text, energy), "error agrees": error_agrees})
    return rows


def by_level(cells, columns):
    """A row for each level. ``columns`` says how many cells of each method it has."""
    for level in sorted({level for _, level in cells}):
        parts = (cells.get((m, level), ("", "", ""))[:count] for m, count in columns.items())
        yield level, *(cell for part in parts for cell in part)


def by_set(cells):
    """A row for each set of Sturmians and each of its levels."""
    for (method, level), entry in cells.items():
        if indices := method.partition(":")[2]:
            yield rf"$\{{{indices}\}}$", level, *entry


# %% [markdown]
# [The first table](#table:anharmonic) is for the anharmonic oscillator at order zero, where one
# Sturmian gives all ten levels to a few parts in a thousand. The printed variational column carries
# the slip in (P71): with that element we reproduce it digit for digit, errors included. The printed
# conventional column, which the paper quotes from Antonsen, coincides with first-order perturbation
# theory. Ours sets $\mathcal{E} = E$ in (P43).

# %%
cells = recomputed(1, ANHARMONIC, printed.TABLE_1)
reproduced_1 = with_misprint(ANHARMONIC, printed.TABLE_1["variational:0"])

caption = (
    r"Levels of $H = p^2 + x^2 + x^4/10$, after Table P1: true, variational at order zero, "
    "conventional, and from perturbation theory to first order."
)
header = ["$n$", "true", "$E_n$", "printed", r"$\delta$"]
header += [r"$E_n^\mathrm{conv}$", "printed", "$E_n^{(1)}$", "printed"]
columns = {"true": 1, "variational:0": 3, "conventional:0": 2, "perturbation:1": 2}
show(table("anharmonic", caption, header, by_level(cells, columns)))

# %% [markdown]
# [The next table](#table:anharmonic-sets) goes on to orders one and two. Here the entries that
# differ all involve $\phi_4$, and we have found no single slip behind them. In level 4 they make
# the method look much worse than it is. The set $\{0, 2, 4\}$ holds every even index up to 4, so
# its third root cannot lie below the true level 4, as the printed one does. Also, the accurate
# value that Table P3 gives for level 2 is the variational entry of Table P1.

# %%
cells = recomputed(2, ANHARMONIC, printed.TABLE_2) | recomputed(3, ANHARMONIC, printed.TABLE_3)
caption = r"Levels of $H = p^2 + x^2 + x^4/10$ at orders one and two, after Tables P2 and P3."
SET_HEADER = ["Sturmians", "$n$", "$E_n$", "printed", r"$\delta$"]
show(table("anharmonic-sets", caption, SET_HEADER, by_set(cells)))

# %% [markdown]
# For the pure quartic potential ([first table below](#table:quartic)) the printed variational
# column again follows from (P71), and the WKB energies agree. The two methods complement each
# other: the variational one is better in the ground state, and WKB higher up. At orders one and two
# ([second table below](#table:quartic-sets)) only one energy differs, and its printed error fits
# our value.

# %%
cells = recomputed(4, QUARTIC, printed.TABLE_4)
reproduced_4 = with_misprint(QUARTIC, printed.TABLE_4["variational:0"])

caption = (
    "Levels of $H = p^2 + x^4$, after Table P4: true, variational at order zero, and WKB without "
    "and with its first correction. As in the paper, WKB is given for some levels only."
)
header = ["$n$", "true", "$E_n$", "printed", r"$\delta$"]
header += [r"$E_n^{\mathrm{WKB}(0)}$", r"$E_n^{\mathrm{WKB}(1)}$"]
columns = {"true": 1, "variational:0": 3, "wkb:0": 1, "wkb:1": 1}
show(table("quartic", caption, header, by_level(cells, columns)))

cells = recomputed(5, QUARTIC, printed.TABLE_5)
caption = "Levels of $H = p^2 + x^4$ at orders one and two, after Table P5."
show(table("quartic-sets", caption, SET_HEADER, by_set(cells)))

# %% [markdown]
# Where an energy differs, its printed error generally does too. Five more errors differ on their
# own: that of the unperturbed level 1 in Table P1, three of the WKB errors in Table P4, and that of
# level 4 from the set $\{0, 4\}$ in Table P5.

# %%
REASONS = {1: "mostly (P71)", 2: "not traced", 3: "not traced", 4: "mostly (P71)", 5: "not traced"}


def summary(number):
    total, differ = (sum(place[0] == number for place in each) for each in (checked, differences))
    return f"Table P{number}", f"{total - differ} entries", f"{differ} entries", REASONS[number]


report(map(summary, range(1, 6)))
