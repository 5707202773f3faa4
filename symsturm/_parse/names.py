"""The vocabulary of a formula: Greek letters, functions, and what a run of letters stands for."""

import re
import unicodedata

import sympy as sp

from symsturm._balls.functions import FUNCTIONS
from symsturm._errors import InputError
from symsturm._parse.marks import shown

COORDINATES = "xyzr"
# The whole alphabet may be typed, though _typeset knows only the letters that LaTeX has names for.
_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_SMALL.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items() if name != "pi"}
GREEK |= {"hbar": "ħ", "ell": "ℓ"}
SPELLED = {letter: name for name, letter in GREEK.items()}
ALIASES = {f"var{name}": name for name in ("epsilon", "theta", "phi", "rho", "sigma", "kappa")}
ALIASES |= {"lamda": "lambda", "hslash": "hbar", "Pi": "pi"}

FUNCTION_NAMES = {name: row.head for row in FUNCTIONS.values() for name in row.spellings.split()}
ROOTS = ("sqrt", "cbrt")
TWO_ARGUMENTS = ("pow", "power", "rational", "fraction")
# These are written out in terms of the others when they are read.
COMPOSITE = (*ROOTS, "square", "log10", "log2", "log1p", "expm1", *TWO_ARGUMENTS)
# Without an argument in brackets these are ordinary words, and so name parameters.
NOUNS = ("power", "fraction", "rational", "square", "absolute")
# These are functions even without brackets: sh x, tg x.
SHORT_FUNCTIONS = ("sh", "ch", "th", "cth", "tg", "ctg", "lg", "sinc")
# Functions that other programs have. Before a bracket they are refused, and not multiplied.
_ELSEWHERE = {name.lower() for name in sp.functions.__all__} | {
    *(*SHORT_FUNCTIONS, "ai", "bi", "sn", "cn", "dn", "jv", "kv", "mod"),
    *("round", "ceil", "step", "unitstep", "maximum", "minimum", "hypot", "exp2", "arctan2"),
}
_PROSE = ("with", "where", "and", "for", "if", "else", "otherwise", "symbolic", "const")
_NO_FORMULA = ("inf", "infty", "infinity", "oo", "nan", "zoo", "none", "true", "false")
# English puts a vowel before a last x, z or r (flux, factor), and one somewhere before a last y.
_WORD = re.compile(r"max|\w[a-z]{2,}(?<=[aeiou])[xrz]|\w[a-z]*[aeiou][a-z]+y")
_COORDINATE_THEN_LETTER = re.compile(f"[{COORDINATES}].")  # xa, which may be x a or x_a
_ENDS_IN_E_OR_P = re.compile(f".[{COORDINATES}]*[ep]")  # as before the ^ of Ze^2, xe^(-x), ap^2
_GREEK_OR_LETTER = re.compile("|".join(sorted(GREEK, key=len, reverse=True)) + "|.")


class TextParameter(sp.Symbol):
    """A parameter as typed: real, but not yet positive, so that any value can be put in."""

    __slots__ = ()


def ambiguous(typed: str, first: str, second: str) -> InputError:
    """The error for text that readers would take in two ways."""
    typed, first, second = map(shown, (typed, first, second))
    return InputError(
        f"{typed} is ambiguous: it can be read as {first} or as {second}. Write the one you mean."
    )


def one_letter(one: str, other: str) -> InputError:
    """The error for two forms of a Greek letter that are meant as two parameters."""
    return InputError(f"{one} and {other} would be read as one letter. Rename one of them.")


def is_function(word: str) -> bool:
    """Whether ``word`` names a function, in the spelling of NumPy, SymPy or Mathematica."""
    return word.lower() in FUNCTION_NAMES or word.lower() in COMPOSITE


def is_unsupported_function(word: str) -> bool:
    """Whether ``word`` is a function elsewhere, and so no factor of the bracket after it."""
    return word.lower() in _ELSEWHERE and not is_function(word) and word not in GREEK


def unknown_function(word: str) -> InputError:
    """The error for a word that is followed by a bracket."""
    known = ", ".join(["sqrt", *(row.spellings.split()[0] for row in FUNCTIONS.values())])
    return InputError(
        f"This is not a formula that can be read: {word} is not a known function. For a product "
        f"write {word}*(...). The functions are {known}, Piecewise, Heaviside, Max, Min and "
        "DiracDelta."
    )


def subscripted(stem: str, subscript: str) -> str:
    """The one name for V0, V_0 and V_{0}."""
    stem = SPELLED.get(stem, ALIASES.get(stem, stem))
    subscript = "".join(SPELLED.get(letter, letter) for letter in subscript)
    return f"{stem}_{subscript}" if subscript and not subscript.isdigit() else stem + subscript


def canonical(name: str) -> str:
    """A parameter's name in one spelling, by which V_0 finds V0 and λ finds lambda."""
    name = re.sub("[₀-ₜ]+", r"_\g<0>", name.replace("ℓ", "ell").strip())
    name = re.sub(r"[\\{}$]", "", unicodedata.normalize("NFKC", name))
    stem, subscript = re.fullmatch(r"(?s)([^_\d]*)_*(.*)", name).groups()  # type: ignore[union-attr]
    return subscripted(stem, subscript)


def is_word(letters: str) -> bool:
    """Whether letters that end as a coordinate does read as a word: ``flux``, but not ``mgx``."""
    return bool(_WORD.fullmatch(letters))


def split_letters(letters: str, raised: bool) -> list[str]:
    """The names in a run of Latin letters, which has a ``^`` after it if ``raised``."""
    if letters.lower() in _NO_FORMULA:
        raise InputError(f"{letters} is not a finite number, and cannot name a parameter.")
    if letters in _PROSE:
        raise InputError(f'"{letters}" is not part of a formula. A value follows one as ", g = 1".')
    if len(letters) == 1 or letters in GREEK or letters in ALIASES or is_function(letters):
        return [letters]
    if letters in ("px", "py", "pz", "pr", "calE", "EulerGamma"):
        return [letters]
    head = letters.rstrip(COORDINATES)
    if len(head) <= 1 or head in GREEK:  # kx, xy, lambdax
        return [*([head] if head else []), *letters[len(head) :]]
    if _COORDINATE_THEN_LETTER.fullmatch(letters) and not (raised and letters[1] == "e"):
        raise ambiguous(letters, "*".join(letters), f"the name {letters[0]}_{letters[1]}")
    if raised and _ENDS_IN_E_OR_P.fullmatch(letters):
        return list(letters)
    if letters[1:].islower() and is_function(letters[1:]):  # Aexp
        return [letters[0], letters[1:]]
    for name in ("exp", "sinh", "cosh", "tanh", "sech", "sin", "cos", "tan", "ln", "log"):
        if re.fullmatch(f".?{name}[a-z]?[{COORDINATES}]", letters) and not is_word(letters):
            # Acoskx is A cos k x. The longer names come first, so sinhx is no sin h x.
            before, _, after = letters.partition(name)
            return [*before, name, *after]
    spelled = _GREEK_OR_LETTER.findall(letters)
    run_together = len(spelled) <= 3 and max(map(len, spelled)) > 3  # momega
    ends_in_coordinate = head != letters and not is_word(letters)  # mgx
    is_raised_pair = raised and len(letters) == 2  # mw^2
    if run_together or ends_in_coordinate or is_raised_pair:
        raise ambiguous(letters, "*".join(spelled), f"one name, {letters[0]}_{{{letters[1:]}}}")
    return [letters]
