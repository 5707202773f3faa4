"""Rewrite Unicode, LaTeX, Mathematica and NumPy spellings in the plain notation of ``marks.py``."""

import re
import unicodedata

from symsturm import _limits
from symsturm._errors import InputError
from symsturm._limits import too_large
from symsturm._parse.cases import with_plain_conditions
from symsturm._parse.latex_spelling import from_latex
from symsturm._parse.marks import JOIN
from symsturm._parse.names import (
    GREEK,
    ambiguous,
    canonical,
    is_function,
    is_unsupported_function,
    one_letter,
)
from symsturm._parse.sizes import number_too_long
from symsturm._parse.unit_names import ANGSTROM

_CHARACTERS = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("×·⋅∗∙•✕⨯", "*"),
    **dict.fromkeys("÷∕", "/"),
    **dict.fromkeys("∣│‖∥", "|"),
    **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u00ad\u20d7", ""),
    **{"ˆ": "^", "∧": "^", "ⅇ": "ℯ", "ⅈ": "i", "∆": "Δ", "≡": "=", "≔": "=", "ɛ": "ε", "ɑ": "α"},
    **{"≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">="},
    # Greek and Cyrillic letters that look like the Latin ones which have a meaning here
    **dict(zip("хруеΕЕΗН", "xpyeEEHH", strict=True)),
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵃᵇᶜᵈᵉᵍᵏᵐᵖʳˢᵗˣʸᶻᵝᵞᵟᐟ"
_LOWERED = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢᵣᵤᵥ"

# What Python makes of \frac, \times, \rho or \nu in a string that is not raw.
_SWALLOWED_BACKSLASH = re.compile(
    r"[\a\b\f\v]|\t(?=imes|anh?\b|au|heta|frac|ext)|\r(?=ight|ho)|\n(?=u\b)"
)
# The end of the sentence that held the formula, but not of an ellipsis.
_FULL_STOP = re.compile(r"(?<!\.)\.$")
# Letters in braces that are no subscript or exponent: {e}, {sech}.
_BRACED_WORD = re.compile(rf"(?<![_^]){{[ {JOIN}]*([^\W\d_]+)[ {JOIN}]*}}")
# ω^2_0, which is ω_0^2.
_POWER_THEN_SUBSCRIPT = re.compile(r"(\^(?:\d+|\{[^{}]{1,20}\}))(_(?:\w|\{[^{}]{1,20}\}))")
# ħ as a PDF gives it: an h and a separate bar.
_BARRED_H = re.compile("¯ ?h|h[\u0304\u0335]")
# ³⁄₂, which is a fraction and no exponent.
_SCRIPT_FRACTION = re.compile(r"(?<![⁰¹²³⁴-⁹])([⁰¹²³⁴-⁹]+)[⁄/]([₀-₉]+)")
# The ⁴ of x⁴, or the ³⁄² of x³⁄².
_SUPERSCRIPT = re.compile(f"[{_RAISED}]+(?:[⁄/.][{_RAISED}]+)*")
# The ₀ of V₀.
_SUBSCRIPT = re.compile(f"[{_LOWERED}]+")
# ½ and its like.
_FRACTION_CHARACTER = re.compile("[¼-¾⅐-⅞]")
# 3⁄2, with the fraction slash.
_SLASHED_FRACTION = re.compile(r"(?<![\d.^])(\d+)⁄(\d+)")
# The combining hat on an operator.
_HAT = re.compile("(?<=[pxyzrH])\u0302")
# Mathematica's \[Omega].
_NAMED_CHARACTER = re.compile(r"\\\[([A-Z][A-Za-z]+)\]")
# Mathematica's Subscript[V, 0].
_SUBSCRIPT_CALL = re.compile(r"Subscript\[\s*(\w+)\s*,\s*(\w+)\s*\]")
# c[2] and c[[2]].
_INDEXED = re.compile(r"([^\W\d]+)\[(?:(\d+)|\[(\d+)\])\]")
# The `20 of Mathematica's 0.1`20.
_PRECISION_MARK = re.compile(r"(?<=[\d.])`[\d.]*")
# The *^ of Mathematica's 1.5*^-3.
_TIMES_TEN_TO = re.compile(r"(?<=[\d.])\*\^(?=[-+]?\d)")
# The dot of MATLAB's x.^2.
_ELEMENTWISE_DOT = re.compile(r"(?<!\d)\.(?=[*/^])")


def plain_spelling(text: str) -> str:
    """``text`` in the notation that the tokenizer reads."""
    if len(text) > _limits.TEXT_LENGTH:
        raise too_large("The length of the text", _limits.TEXT_LENGTH, " characters")
    if re.search(rf"(?<!\d)\d{{{_limits.NUMBER_DIGITS + 1}}}", unicodedata.normalize("NFKC", text)):
        raise number_too_long()
    if ANGSTROM.search(text):
        raise InputError('Å is a unit, and needs the option units, such as units="eV, Å".')
    escape = _SWALLOWED_BACKSLASH.search(text)
    if escape:
        raise InputError(
            f"The text holds the control character {escape[0]!r}, as when Python takes a LaTeX "
            'backslash for an escape. Write it as a raw string: r"\\frac{p^2}{2}".'
        )
    text = from_latex(with_plain_conditions(_from_programs(_from_unicode(text))))
    text = re.sub(r"\s+", " ", text).strip(" \"'`“”‘’" + JOIN).rstrip(" ,;" + JOIN)
    text = _FULL_STOP.sub("", text)
    text = _BRACED_WORD.sub(_without_braces, text)
    text = _POWER_THEN_SUBSCRIPT.sub(r"\2\1", text)
    return with_derivatives(text, "(?!xi\\b|zeta|rho)[xyzr]")


def _without_braces(match: re.Match[str]) -> str:
    """Journals write {e}^{-x}, {V}_{0} and {\\rm sech}, where the braces group nothing."""
    before = re.search(f"([A-Za-z]+)[ {JOIN}]*$", match.string[: match.start()][-20:])
    scripted = match.string[match.end() : match.end() + 1] in ("^", "_")
    if is_function(match[1]) or (scripted and not (before and is_function(before[1]))):
        return JOIN + match[1]
    return match[0]


def _from_unicode(text: str) -> str:
    """Rewrite text from a PDF or a web page: ½ω₀²x² becomes ⟮1/2⟯ω_{0}^{2}x^{2}."""

    def ordinary(run: str) -> str:
        return unicodedata.normalize("NFKC", run).replace("−", "-").replace("ᐟ", "/")

    def exponent(match: re.Match[str]) -> str:
        # A digit after a letter is raised again: the ⁻ˣ² of a Gaussian.
        return "^{" + re.sub(r"(?<=[^\W\d])(?=\d)", "^", ordinary(match[0])) + "}"

    for pair in ("εϵ", "φϕ", "θϑ", "ρϱ"):  # normalising makes each pair one letter
        if all(letter in text for letter in pair):
            raise one_letter(*pair)
    text = _BARRED_H.sub("ħ", text.translate(str.maketrans(_CHARACTERS)))
    text = _SCRIPT_FRACTION.sub(lambda m: ordinary(f"{m[1]}⁄{m[2]}"), text)
    text = _SUPERSCRIPT.sub(exponent, text)
    text = _SUBSCRIPT.sub(lambda match: "_{" + ordinary(match[0]) + "}", text)
    text = _FRACTION_CHARACTER.sub(lambda m: f"⟮{ordinary(m[0]).replace('⁄', '/')}⟯", text)
    text = _SLASHED_FRACTION.sub(r"⟮\1/\2⟯", text).replace("⁄", "/")
    text = "".join(c if c in "ℓℯ" else unicodedata.normalize("NFKD", c) for c in text)
    text = _HAT.sub("", text.replace("−", "-"))
    return text.replace("√", f"{JOIN}sqrt{JOIN}").replace("∛", f"{JOIN}cbrt{JOIN}")


def _from_programs(text: str) -> str:
    """Rewrite code: np.exp(x) becomes exp(x), and Subscript[V, 0] becomes V_{0}."""

    def named_character(match: re.Match[str]) -> str:
        name = match[1].removeprefix("Curly")
        name = name.removeprefix("Capital") if name.startswith("Capital") else name.lower()
        others = {"exponentiale": "ℯ", "imaginaryi": "i", "scriptl": "ℓ"}
        return (GREEK | others).get(name, match[0])

    def indexed(match: re.Match[str]) -> str:
        """c[2] and c[[2]] name a coefficient, but Sqrt[2] is a call."""
        word = match[1]
        is_call = is_function(word) or is_unsupported_function(word)
        return match[0] if is_call else f"{word}_{{{match[2] or match[3]}}}"

    module = r"(?<![A-Za-z_])(?:np|numpy|jnp|math|sp|sym|sympy|mp|mpmath|scipy\.special|scipy)\."
    text = re.sub(module + r"[eE]\b", "ℯ", text)
    text = re.sub(module + r"gamma\b|(?<![\\A-Za-z])Gamma(?=\[)", "gammafunction", text)
    text = re.sub(module + "(?=[A-Za-z])", JOIN, text)
    text = _NAMED_CHARACTER.sub(named_character, text)
    text = _SUBSCRIPT_CALL.sub(r"\1_{\2}", text)
    text = _INDEXED.sub(indexed, text)
    text = _PRECISION_MARK.sub("", text)
    text = _TIMES_TEN_TO.sub("e", text)
    return _ELEMENTWISE_DOT.sub("", text)


def with_derivatives(text: str, name: str) -> str:
    """Write d²/dx², in any of its spellings, as ∂_x^2. ``name`` is a pattern for the x."""
    gap = f"[ {JOIN}]*"
    d = rf"{gap}(?:[d∂]|\{{{gap}d{gap}\}}){gap}"  # d, ∂ or {d}
    order = rf"(?:(?:\^|\*\*)(?:\d|\{{\d\}})|\d)?{gap}"  # ^2, **2, ^{2}, 2 or nothing
    top, bottom = f"{d}({order})", rf"{d}(?:({name})|\{{({name})\}}){gap}({order})"

    def derivative(match: re.Match[str]) -> str:
        above, below = (re.sub(r"\D", "", match[group]) or "1" for group in (3, 7))
        if above != below:
            raise ambiguous(match[0], "a derivative (give both the same order)", "a quotient")
        coordinate = canonical(match[5] or match[6])
        subscript = coordinate if len(coordinate) == 1 else f"{{{coordinate}}}"
        return f" ∂_{subscript}^{above} "

    # Either side may be in brackets. Groups 3 and 7 are the orders, 5 or 6 the coordinate.
    pattern = rf"(?<![A-Za-z_])((\()?){top}(?(2)\)){gap}/{gap}(\()?{bottom}(?(4)\))"
    return re.sub(pattern, derivative, text)
