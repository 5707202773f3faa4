"""Plain strings as they read on a page: formulas set as maths, and no advice on what to call.

Notes and the reasons for refusals are written for a terminal, and are stored as strings in files
that must load for ever. So their form for a page is made from the string.
"""

import re
from collections.abc import Iterator

from symsturm._typeset.blocks import Math
from symsturm._typeset.characters import GREEK_COMMANDS
from symsturm._typeset.names import FUNCTION_NAMES, Names, symbol_latex

_CALLS = "approximate|eigenvalues?|solve|subs|wkb|derive|secular|conditions|energies|parametric"
_ADVICE = re.compile(
    rf"""
    \b (?: [Uu]se | see | [Gg]ive | with ) \ (?: {_CALLS} ) \b     # use solve
    | \b (?: in\ conditions | solve\ gives | [Rr]aise\ ell | sturmian_energy | \w+_matrix ) \b
    | \b [a-z_]{{4,}} =  (?! \d )                                  # basis="coulomb"
    | \b [a-z_]{{4,}} \(\)                                         # closed_form()
    | \b symsturm \. | \ --[a-z]
    """,
    re.VERBOSE,
)
_IMPERATIVE = re.compile(
    r"\s*(Add|Ask|Check|Expand|For numbers|Give|Lower|Move|Name|Raise|Set|Subtract|Take|Try|Use"
    r"|Weaken|Write)\b"
)
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+(?=[A-Za-z])")
_CLAUSE_START = re.compile(r"(?=; |: |, so |, and |, or )")

# A word, or a formula whose only spaces are those about its signs.
_WORD = re.compile(r"[-\w(|](?:[\w.+\-*/^()|]| (?:[-+=<>]|->|[<>]=) )*")
_IS_FORMULA = re.compile(
    r"""
    calE | ^(?: ell | hbar ) \b
    | [\w)] (?: \^ | \*\*? ) [-\w(]     # a power or a product
    | ^ [A-Za-z] \ (?: [=<>] | -> ) \   # x = 0, x -> oo
    | ^ -? \d+ (?: \.\d+ )? e [-+]? \d+ $ | ^ - \d [\d./]* $
    """,
    re.VERBOSE,
)
_TOKEN = re.compile(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?|[A-Za-z]\w*|\*\*|->|[<>]=|\S")
_SIGNS = {"->": r"\to", "oo": r"\infty", "<=": r"\leq", ">=": r"\geq", "_": r"\_"}


def without_advice(text: str) -> str:
    """``text`` without the clauses that say which function or keyword to use."""
    if not _ADVICE.search(text):
        return text
    kept = []
    for sentence in _SENTENCE_END.split(text):
        advice = _ADVICE.search(sentence)
        if advice is None:
            kept.append(sentence)
            continue
        # What stands before the clause with the advice is a statement, unless it is advice too.
        statement = "".join(_CLAUSE_START.split(sentence[: advice.start() + 1])[:-1])
        if statement and not _IMPERATIVE.match(statement):
            kept.append(statement + ("." if sentence.rstrip().endswith(".") else ""))
    return " ".join(kept)


def as_statement(reason: str) -> str:
    """The message of a refusal, without the sentences that tell the user what to do next."""
    first, *rest = _SENTENCE_END.split(reason)
    kept = [first, *(sentence for sentence in rest if not _IMPERATIVE.match(sentence))]
    return without_advice(" ".join(kept))


def on_a_page(text: str, names: Names) -> Iterator[str | Math]:
    """The parts of a paragraph that say what ``text`` does."""
    text, start = without_advice(text), 0
    for match in _WORD.finditer(text):
        word = match[0].rstrip(".")
        # An unpaired bracket at either end belongs to the sentence.
        while word.endswith(")") and word.count(")") > word.count("("):
            word = word[:-1]
        opened = word.startswith("(") and word.count("(") > word.count(")")
        word = word[opened:]
        if word.isascii() and _IS_FORMULA.search(word) and (latex := _as_latex(word, names)):
            yield text[start : match.start() + opened]
            yield Math(word, latex, is_ours=False)
            start = match.start() + opened + len(word)
    yield text[start:]


def _as_latex(formula: str, names: Names) -> str | None:
    """A formula as a message spells it, token by token. Unpaired brackets give None."""
    tokens = _TOKEN.findall(formula)
    pieces: list[str] = []
    closers = []  # for each open bracket, what closes it
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        is_exponent = before in ("^", "**")
        if token == "(":
            is_group = is_exponent or before == "sqrt"
            pieces.append("{" if is_group else "(")
            closers.append("}" if is_group else ")")
        elif token == ")":
            if not closers:
                return None
            pieces.append(closers.pop())
        elif token in ("^", "**"):
            if not after or is_exponent:
                return None
            pieces.append("{}^" if pieces[-1:] and pieces[-1].endswith("}") else "^")
        else:
            piece = _token_latex(token, after, names)
            pieces.append(f"{{{piece}}}" if is_exponent and piece != r"\sqrt" else piece)
    return None if closers else " ".join(pieces).replace(" ^ ", "^")


def _token_latex(token: str, after: str, names: Names) -> str:
    if token in _SIGNS:
        return _SIGNS[token]
    if token == "*":
        return r"\cdot" if after[:1].isdigit() else r"\,"
    if token[0].isdigit():
        mantissa, _, exponent = token.partition("e")
        factor = "" if mantissa == "1" else rf"{mantissa} \times "
        return f"{factor}10^{{{int(exponent)}}}" if exponent else token
    if not token[0].isalpha():
        return token
    if token in ("dE", "dcalE"):
        return "d" + names.latex(token[1:])
    if token == "calE":
        return names.latex(token)
    if after == "(" and len(token) > 1 and token.isalpha() and token not in GREEK_COMMANDS:
        name = FUNCTION_NAMES.get(token, token)
        return r"\sqrt" if name == "sqrt" else rf"\operatorname{{{name}}}"
    return symbol_latex(token)
