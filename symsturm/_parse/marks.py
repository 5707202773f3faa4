"""The marks of the plain notation that spellings are rewritten in, and how a message hides them.

⟮ ⟯ enclose a built-up fraction, ⟦ ⟧ an absolute value, and ‹ › a name that is to be taken whole.
"""

import re

JOIN = "\u2062"  # ends a name without being a space


def shown(text: str) -> str:
    """Rewritten text as a message quotes it, without the marks that only the reader needs."""
    return text.translate(str.maketrans("⟮⟯⟦⟧", "()||", JOIN)).strip()


def bare(text: str) -> str:
    """``text`` without spaces and the marks about names."""
    return re.sub(f"[ ‹›{JOIN}]", "", text)


def with_carets(formula: object) -> str:
    """A SymPy expression as a message quotes it, with ^ for its powers."""
    return str(formula).replace("**", "^")
