"""Rewrite LaTeX in the plain notation of ``marks.py``."""

import re

from symsturm import _limits
from symsturm._errors import InputError
from symsturm._parse.marks import JOIN
from symsturm._parse.names import (
    ALIASES,
    GREEK,
    is_function,
    is_unsupported_function,
    one_letter,
    unknown_function,
)
from symsturm._parse.piece_functions import PIECE_FUNCTIONS
from symsturm._parse.sizes import nested_too_deeply

_COMMANDS = {
    **GREEK,
    **{alias: GREEK[name] for alias, name in ALIASES.items() if alias != "Pi"},
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("vert", "mid", "Vert", "|"), "|"),
    **{"lvert": "⟦", "rvert": "⟧", "lVert": "⟦", "rVert": "⟧", "div": "/", "equiv": "="},
    **{"{": "(", "}": ")", "lbrace": "(", "rbrace": ")", "lbrack": "[", "rbrack": "]", "_": "_"},
    **{"partial": "∂", "nabla": "∇", "laplacian": "∇^2", "dd": "d", "triangle": "Δ"},
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **{"lt": "<", "gt": ">", "in": "∈", "infty": "∞"},
    **dict.fromkeys(("quad", "qquad", "enspace", "thinspace", *",;:> \\\n"), " "),
    **dict.fromkeys(("displaystyle", "textstyle", "nonumber", "notag", "limits", "!"), ""),
    **dict.fromkeys(("rm", "it", "bf", "cal", *"()[]"), ""),
}
_FONTS = re.compile(r"math(rm|it|sf|cal|scr|normal)|text(rm|it)?|operatorname")
_ACCENTS = ("hat", "widehat", "vec", "mathbf", "boldsymbol", "bm")
_COMMAND = re.compile(r"\\([A-Za-z]+|.?)", re.DOTALL)

# \begin{equation}, \label{...}, $ and the like, which say nothing of the formula.
_LAYOUT = re.compile(r"\\(begin|end|label|tag)\*?\{[^{}]{0,80}\}|[$&~]")
# The {,} of 0{,}5.
_BRACED_DECIMAL_MARK = re.compile(r"(?<=\d)\{([,.])\}(?=\d)")
# The space in \delta \left(x - 1\right), by which programs tell a product from a function. It is
# kept as a second JOIN.
_SPACED_BRACKET = re.compile(r"(?:(?<=\\delta)|(?<=\\[tT]heta)) +(?=\\(?:left|[bB]igg?l)\()")
# \left|, which opens an absolute value.
_LEFT_BAR = re.compile(r"\\left\s*(\||\\vert|\\\|)")
# \right|, which closes it.
_RIGHT_BAR = re.compile(r"\\right\s*(\||\\vert|\\\|)")
# \left, \bigl and the like, and the invisible bracket \right. whole.
_BRACKET_SIZE = re.compile(r"\\(left|right)\s*\.|\\(left|right|[bB]igg?[lr]?)(?![A-Za-z])\s?")
# {\rm sech}.
_OLD_ROMAN = re.compile(r"\{\\rm\s+([A-Za-z]+)\}")
# The line break that our own LaTeX puts in a long number.
_NUMBER_RUNS_ON = re.compile(r"\s*\\\\\s*\\quad \{\}\\hookrightarrow ")
# A sign of real LaTeX. \mathit is none, since our plain text uses it too.
_TYPESETTING_COMMAND = re.compile(r"\\(?!mathit)[A-Za-z]")
# Two or three letters on their own: mgx.
_SHORT_RUN = re.compile(r"(?<![A-Za-z_‹])[A-Za-z]{2,3}(?![A-Za-z›])")
# Short runs that are left to later rules: px, xe, and words such as max.
_NO_PRODUCT = re.compile("[xyzrp].|[a-z][aeiou][a-qs-w]|eps|and|for")


def from_latex(text: str) -> str:
    r"""Rewrite LaTeX: \frac{1}{2}\omega becomes ⟮1/2⟯ω."""
    text = _LAYOUT.sub(" ", text)
    text = _BRACED_DECIMAL_MARK.sub(r"\1", text)
    text = _SPACED_BRACKET.sub(JOIN, text)
    text = _LEFT_BAR.sub("⟦", text)
    text = _RIGHT_BAR.sub("⟧", text)
    text = _BRACKET_SIZE.sub(JOIN, text)
    text = _OLD_ROMAN.sub(r"{\\mathrm{\1}}", text)
    for alias, name in ALIASES.items():
        if all(re.search(rf"\\{form}(?![A-Za-z])", text) for form in (alias, name)):
            raise one_letter(f"\\{alias}", f"\\{name}")
    text = _NUMBER_RUNS_ON.sub("", text)
    if "\\" not in text:
        return text
    expanded = _expand(text, 0).replace("{}", JOIN)
    if not _TYPESETTING_COMMAND.search(text):
        return expanded
    return _SHORT_RUN.sub(_as_typeset, expanded)


def _as_typeset(match: re.Match[str]) -> str:
    """LaTeX sets a short run of letters, such as the mg of mgx, as a product."""
    letters = match[0]
    named = letters in GREEK or is_function(letters) or is_unsupported_function(letters)
    if named or _NO_PRODUCT.fullmatch(letters):
        return letters
    return JOIN.join(letters)


def _argument(text: str, start: int, depth: int) -> tuple[str, int]:
    """The argument of a command, rewritten, and where it ends."""
    while text[start : start + 1].isspace():
        start += 1
    if start >= len(text):
        raise InputError("The formula is incomplete: a LaTeX command lacks its argument.")
    if text[start] != "{":
        command = _COMMAND.match(text, start)
        end = command.end() if command else start + 1
        return _expand(text[start:end], depth + 1), end
    level = 0
    for brace in re.compile(r"\\.|[{}]").finditer(text, start):
        level += {"{": 1, "}": -1}.get(brace[0], 0)
        if level == 0:
            return _expand(text[start + 1 : brace.start()], depth + 1), brace.end()
    raise InputError("The formula is incomplete: a brace { is never closed.")


def _expand(text: str, depth: int) -> str:
    """Replace the LaTeX commands in ``text``."""
    if depth > _limits.NESTING:
        raise nested_too_deeply()
    done, position = "", 0
    special = re.compile(rf"{_COMMAND.pattern} *|\{{", re.DOTALL)
    while match := special.search(text, position):
        done += text[position : match.start()]
        if match[0] == "{":
            inner, position = _argument(text, match.start(), depth)
            done += "{" + inner + "}"
        elif match[1] == "over":
            return f"⟮({done})/({_expand(text[match.end() :], depth + 1)})⟯"
        else:
            end = match.end() if match[1].isalpha() else match.end(1)
            replacement, position = _command(match[1], text, end, depth)
            done += replacement
    return done + text[position:]


def _command(name: str, text: str, position: int, depth: int) -> tuple[str, int]:
    """What replaces a command whose name ends at ``position``, and where its arguments end."""
    if name in _COMMANDS:
        return _COMMANDS[name], position
    if name in ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"):
        top, position = _argument(text, position, depth)
        bottom, position = _argument(text, position, depth)
        top, bottom = (part if part.isdigit() else f"({part})" for part in (top, bottom))
        return f"⟮{top}/{bottom}⟯", position
    if name == "sqrt":
        index = re.compile(r"\[([^][\\]{1,20})\]").match(text, position)
        position = index.end() if index else position
        if text[position : position + 1] == "(":
            return f"{JOIN}sqrt", position
        radicand, position = _argument(text, position, depth)
        return f"⟮({radicand})^(1/({index[1] if index else 2}))⟯", position
    if is_function(name) or name in ("max", "min"):
        return JOIN + name + JOIN, position
    if _FONTS.fullmatch(name) or name in _ACCENTS:
        inner, position = _argument(text, position, depth)
        return _in_font(name, inner.strip()), position
    raise InputError(
        f"The LaTeX command \\{name} is not understood. Write the formula with \\frac, \\sqrt, "
        "powers, Greek letters and the usual functions."
    )


def _in_font(name: str, inner: str) -> str:
    """What replaces the command of a font or an accent, with ``inner`` as its argument."""
    if name in _ACCENTS and not re.fullmatch(f"{JOIN}*[pxyzrH]{JOIN}*(_.+)?", inner):
        raise InputError(f"\\{name} is understood only on p, H and coordinates. Rename {inner}.")
    if name in ("mathcal", "mathscr") and inner != "H":
        raise InputError(f"\\{name}{{{inner}}} cannot name a parameter. Use a plain letter.")
    is_known = is_function(inner) or inner in PIECE_FUNCTIONS
    if name == "operatorname" and len(inner) > 1 and not is_known:
        raise unknown_function(inner)
    if inner in ("with", "where", "and", "for"):
        return ","
    # A word is one name, but the dx of \mathrm{dx} is left to be read as a differential.
    if re.fullmatch("[A-Za-z]{2,}", inner) and not is_function(inner) and inner[:-1] != "d":
        inner = f"‹{inner}›"
    return JOIN + inner + JOIN
