"""Any text, made safe for LaTeX and for a terminal without UTF-8."""

import re
import unicodedata

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = dict(
    zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", f"{_SMALL} {_CAPITAL}".split(), strict=True)
) | {"ħ": "hbar", "ℏ": "hbar", "ℓ": "ell", "ϵ": "epsilon", "ϕ": "phi", "µ": "mu"}
GREEK_COMMANDS = (*dict.fromkeys(_GREEK.values()), "varepsilon", "varphi", "vartheta")

# Each character in ASCII and in LaTeX's text mode.
_SIGNS = {
    **{letter: (name, f"$\\{name}$") for letter, name in _GREEK.items()},
    **{"−": ("-", "$-$"), "–": ("-", "--"), "—": ("--", "---"), "…": ("...", r"\dots{}")},
    **{"×": ("x", r"$\times$"), "·": ("*", r"$\cdot$"), "±": ("+/-", r"$\pm$")},
    **{"≤": ("<=", r"$\le$"), "≥": (">=", r"$\ge$"), "≈": ("~", r"$\approx$")},
    **{"≠": ("!=", r"$\ne$"), "→": ("->", r"$\to$"), "∞": ("infinity", r"$\infty$")},
    **{"‘": ("'", "`"), "’": ("'", "'"), "“": ('"', "``"), "”": ('"', "''")},
    **{"ß": ("ss", r"\ss{}"), "ø": ("o", r"\o{}"), "ł": ("l", r"\l{}"), "ı": ("i", r"\i{}")},
    **{raised: (f"^{n}", f"$^{n}$") for n, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: (f"_{n}", f"$_{n}$") for n, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_RESERVED = {character: "\\" + character for character in "#%&_{}"} | {
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", '"': r'\texttt{"}', "[": "{[}", "]": "{]}", "`": "{`}"},
    **{"*": "{*}", "$": r"$\$$"},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u030b\u030a", "`'^~\"vcHr", strict=True)
)


def _ascii_character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character][0]
    if character.isspace():
        return " "
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain if plain.isprintable() and plain else f"<U+{ord(character):04X}>"


def to_ascii(text: str) -> str:
    """``text`` in printable ASCII, with Greek letters spelled out."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(map(_ascii_character, unicodedata.normalize("NFC", text)))


def _latex_character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character][1]
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return "".join(_RESERVED.get(part, part) for part in _ascii_character(character))


def escape_latex(text: str) -> str:
    """Prose for LaTeX's text mode, in which no character acts as a command."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def math_name(name: str, font: str = "mathit") -> str:
    """A name without a subscript, for maths mode."""
    name = _GREEK.get(name, name)
    if name in GREEK_COMMANDS or name == "lamda":
        return "\\" + name.replace("lamda", "lambda")
    if re.fullmatch("[A-Za-z]|[0-9]+", name):
        return name
    if re.fullmatch("[A-Za-z0-9]+", name):
        return f"\\{font}{{{name}}}"
    return rf"\text{{{escape_latex(name)}}}"
