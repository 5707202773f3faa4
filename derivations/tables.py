# %% [markdown]
# # The five tables
#
# Each printed number stands beside the derived one. They agree if they differ by less than one unit
# in the last printed place, and a star marks those that do not. Errors are relative to the true
# levels, which are certified.

# %%
from decimal import Decimal

import misprint
import printed
import sympy as sp
from steps import show

import symsturm as st

ANHARMONIC = st.Hamiltonian("p^2 + x^2 + x^4/10")
QUARTIC = st.Hamiltonian("p^2 + x^4")
# Every printed number that differs, by table, column, level and "energy" or "error".
differences = {}
checked = []


def agrees(text, value):
    unit = sp.Integer(10) ** Decimal(text).as_tuple().exponent
    return bool(abs(sp.Rational(text) - value) < unit)


def marked(text, value, *place):
    if not text:
        return None
    checked.append(place)
    if agrees(text, value):
        return text
    differences[place] = value
    return f"{text} *"


def beside(number, H, columns, title=""):
    """Columns of one of the paper's tables, with a row for each energy."""
    rows = []
    for method, column in columns.items():
        if method == "accurate":
            found = st.eigenvalues(H, list(column), digits=10)
            derived = [(row["energy"], None) for row in found]
        else:
            found = st.compare(H, list(column), methods=method, digits=9)
            derived = [(row[method], row[f"{method} error"]) for row in found]
        for (level, entry), (energy, error) in zip(column.items(), derived, strict=True):
            text, _, error_text = entry.partition(" ")
            place = (number, method, level)
            rows.append(
                {
                    "method": method,
                    "level": level,
                    "printed": marked(text, energy, *place, "energy"),
                    "derived": energy,
                    "printed error": marked(error_text, error, *place, "error"),
                    "derived error": error,
                }
            )
    return st.Table(title, None, rows, key_columns=2)


def with_misprint(H, column):
    """The printed order-zero column beside what the printed matrix element (71) gives."""
    rows = []
    for level, entry in column.items():
        text, _, error_text = entry.partition(" ")
        energy, true = misprint.energy(H, level), st.eigenvalue(H, level).energy
        error = abs(energy / true - 1)
        rows.append(
            {
                "level": level,
                "printed": text,
                "from (71)": sp.Float(energy, 8),
                "agrees": agrees(text, energy),
                "printed error": error_text or None,
                "error from (71)": sp.Float(error, 3),
                "error agrees": agrees(error_text, error) if error_text else None,
            }
        )
    return st.Table("The variational column, with the printed element fed in", None, rows)


# %% [markdown]
# ## Table 1
#
# The variational column carries the slip in (71). The conventional column, which the paper quotes
# from Antonsen, equals first-order perturbation theory; ours sets $\mathcal{E} = E$ in (43).

# %%
show(ANHARMONIC, *(beside(1, ANHARMONIC, {m: column}) for m, column in printed.TABLE_1.items()))
reproduced_1 = with_misprint(ANHARMONIC, printed.TABLE_1["variational:0"])
show(reproduced_1)

# %% [markdown]
# ## Tables 2 and 3
#
# The set $\{0, 2, 4\}$ holds every even index up to 4, so its third root cannot lie below the true
# level 4, as the printed one does. The printed accurate value of level 2 in Table 3 is the
# variational entry of Table 1.

# %%
show(beside(2, ANHARMONIC, printed.TABLE_2, "Table 2, of order one:"))
show(beside(3, ANHARMONIC, printed.TABLE_3, "Table 3, of order two:"))

# %% [markdown]
# ## Table 4

# %%
show(QUARTIC, *(beside(4, QUARTIC, {m: column}) for m, column in printed.TABLE_4.items()))
reproduced_4 = with_misprint(QUARTIC, printed.TABLE_4["variational:0"])
show(reproduced_4)

# %% [markdown]
# ## Table 5

# %%
show(beside(5, QUARTIC, printed.TABLE_5))
show(f"Of the {len(checked)} numbers in the five tables, {len(differences)} differ from ours.")
