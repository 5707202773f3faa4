"""Cut plain notation into the tokens of grammar.lark."""

import re
from collections.abc import Iterator

from lark import Token

from symsturm import _limits
from symsturm._errors import InputError
from symsturm._limits import too_large
from symsturm._parse import names
from symsturm._parse.arithmetic import INFINITE
from symsturm._parse.cases import AND, IF, OR
from symsturm._parse.marks import JOIN, bare, shown
from symsturm._parse.names import COORDINATES, ambiguous
from symsturm._parse.piece_functions import PIECE_FUNCTIONS

# 12, 1_000, .5, 1.5e-3 and 1.d-3; then Fortran's 1.5d-3; then a decimal comma, 1,5.
_NUMBER = re.compile(
    r"(?:\d+(?:_\d{3})*\.?\d*|\.\d+)(?:[eE][-+]?\d+|(?<=\.)[dD][-+]?\d+)?", re.ASCII
)
_FORTRAN_NUMBER = re.compile(r"\d*\.\d+[dD][-+]?\d+", re.ASCII)
_COMMA_NUMBER = re.compile(r"(\d+),(\d+)([eE][-+]?\d+)?", re.ASCII)
_LETTER = "".join(names.SPELLED)
# A name is a stem and perhaps a subscript.
_STEM = (
    r"(?P<letters>log10|log2|log1p|expm1|[A-Za-z]+)"  # kx, which may yet be split
    rf"|(?P<letter>[{_LETTER}ℯ∂∇])"  # ω
    r"|‹(?P<whole>\w+)›"  # what \mathit{kx} was rewritten as
)
_AFTER_UNDERSCORE = (
    r"\{(?P<braced>[^()]*?)\}+?"  # V_{eff}
    rf"|{JOIN}?‹(?P<font>\w+)›"  # V_\mathrm{eff}
    rf"|{JOIN}?(?P<bare>[0-9]+|[A-Za-z]+[0-9]*(?:_[A-Za-z0-9]+)*|[{_LETTER}])"  # V_eff
)
_SUBSCRIPT = (
    r"(?P<digits>[0-9]+)(?!\.[0-9])"  # V0, but not x0.5
    rf"|{JOIN}?_(?:{_AFTER_UNDERSCORE})"
    r"|(?<=lambda)_"  # Python's lambda_
)
_NAME = re.compile(f"(?:{_STEM})(?:{_SUBSCRIPT})?")
_LOST_EXPONENT = re.compile(r"-\w{0,3}[xr](\^\d)?")  # exp(-ax) as a PDF gives it: e-ax
_TOKEN_KINDS = {"+": "SIGN", "-": "SIGN", "*": "OPERATOR", "/": "OPERATOR", "^": "POWER"}
_TOKEN_KINDS |= {"**": "POWER", "!": "FACTORIAL", ",": "COMMA"}
_CLOSER_OF = {"(": ")", "[": "]", "{": "}", "⟮": "⟯", "⟦": "⟧"}
_ENDS_OPERAND = ("NUMBER", "NAME", "CLOSE", "FENCE_CLOSE", "FACTORIAL")

# What has a meaning only in a text that compares, by the kind of token that it is.
_OF_CONDITIONS = {
    "RELATION": "[<>]=?",
    "AND": rf"{AND}|and\b",
    "OR": rf"{OR}|or\b",
    "TRUTH": r"(?:[Tt]rue|[Ff]alse)\b",
    "IF": rf"{IF}|(?:if|for)\b",
    "OTHERWISE": r"otherwise\b",
    "SEMICOLON": r";|else\b",
    "NAME": r"∞|(?:oo|[Ii]nf|[Ii]nfinity)\b",
}
_CONDITION_WORD = re.compile("|".join(f"(?P<{k}>{word})" for k, word in _OF_CONDITIONS.items()))
# Mathematica's || and the | of (x < 0) | (x > 1).
_OR_BAR = re.compile(r"\|\||(?<=\))\|(?= ?\()|(?<=\) )\|(?= ?\()")
# The name of a function of pieces, if a bracket follows.
_PIECE_CALL = re.compile(rf"‹?({'|'.join(PIECE_FUNCTIONS)})›?(?={JOIN}*([(\[]))")
# The 2.10 of 2.10^-3, whose dot may mean times.
_DOT_TIMES_TEN = re.compile(r"\d+\.10")
# The d-3 of 1d-3, which without a decimal point may be a parameter d.
_FORTRAN_EXPONENT = re.compile(r"[dD]([-+]?\d+)")
# The j of Python's 2j.
_IMAGINARY_SUFFIX = re.compile(r"j(?![\w(])")
# What the braces of V_{...} may hold.
_PLAIN_SUBSCRIPT = re.compile(f"[A-Za-z0-9_{_LETTER}]+")


def error_at(problem: str, text: str, position: int) -> InputError:
    """An error that quotes the text around ``position`` and points at it."""
    # The dots keep spaces from being stripped, and the slices fit the quotation on one line.
    before, after = shown(f".{text[:position]}.")[1:-1][-45:], shown(f".{text[position:]}")[1:26]
    return InputError(f"{problem}\n    {before}{after}\n    {' ' * len(before)}^")


def split_outside_brackets(text: str, separator: re.Pattern[str]) -> list[str]:
    """The parts of ``text`` between those matches of ``separator`` that no bracket encloses."""
    parts, start, counted, depth = [], 0, 0, 0
    for match in separator.finditer(text):
        passed, counted = text[counted : match.start()], match.start()
        depth += sum(map(passed.count, _CLOSER_OF)) - sum(map(passed.count, _CLOSER_OF.values()))
        if depth <= 0:
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]


class Tokenizer:
    """One pass over the text, which keeps track of the brackets that are open."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[Token] = []
        self.open: list[tuple[Token, str]] = []  # each with the function that it belongs to
        self.compares = "<" in text or ">" in text

    def __iter__(self) -> Iterator[Token]:
        position = 0
        while position < len(self.text):
            position = self._read(position)
        if self.open:
            problem = "The formula is incomplete: this bracket is never closed."
            raise error_at(problem, self.text, self.open[-1][0].start_pos or 0)
        return iter(self.tokens)

    def _add(self, kind: str, value: str, start: int, end: int) -> int:
        self.tokens.append(Token(kind, value, start_pos=start, end_pos=end))
        return end

    def _read(self, start: int) -> int:
        """Take the token at ``start``. Like each method that takes one, return where it ends."""
        character = self.text[start]
        if character in (" ", JOIN):
            return start + 1
        if number := _FORTRAN_NUMBER.match(self.text, start) or _NUMBER.match(self.text, start):
            return self._number(number)
        call = _PIECE_CALL.match(self.text, start)
        if call and (self.compares or call[1] not in ("If", "And", "Or")):  # or they are parameters
            return self._add("PIECES", call[1] + call[2].strip("("), *call.span())
        if self.compares and (end := self._condition_word(start)):
            return end
        if name := _NAME.match(self.text, start):
            return self._name(name)
        if character in (*_CLOSER_OF, *_CLOSER_OF.values(), "|"):
            return self._bracket(character, start)
        symbol = "**" if self.text.startswith("**", start) else character
        if symbol in _TOKEN_KINDS:
            return self._add(_TOKEN_KINDS[symbol], symbol, start, start + len(symbol))
        problem = f"This is not a formula: {character!r} has no meaning in one."
        raise error_at(problem, self.text, start)

    def _condition_word(self, start: int) -> int | None:
        if word := _CONDITION_WORD.match(self.text, start):
            kind = str(word.lastgroup)
            return self._add(kind, INFINITE.name if kind == "NAME" else word[0], *word.span())
        bar = _OR_BAR.match(self.text, start)
        if bar and self.open and self.open[-1][0] != "⟦" and self.tokens[-1].type in _ENDS_OPERAND:
            has_compared = any(token.type == "RELATION" for token in self.tokens)
            return self._add("OR", bar[0], *bar.span()) if has_compared else None
        return None

    def _bracket(self, bracket: str, start: int) -> int:
        last = self.tokens[-1] if self.tokens else Token("SIGN", "+")
        innermost = self.open[-1][0].value if self.open else ""
        if bracket == "|":  # a bar closes after an operand, and otherwise opens: ||x| - 1|
            bracket = "⟧" if innermost == "⟦" and last.type in _ENDS_OPERAND else "⟦"
        fence = "FENCE_" if bracket in "⟮⟯⟦⟧" else ""
        if bracket in _CLOSER_OF:
            self._add(fence + "OPEN", bracket, start, start + 1)
            function = {"FUNCTION": last.lower(), "PIECES": "pieces"}.get(last.type, "")
            self.open.append((self.tokens[-1], function))
            if len(self.open) > _limits.NESTING:
                raise too_large("The nesting of brackets", _limits.NESTING, " levels")
            return start + 1
        if _CLOSER_OF.get(innermost) != bracket:
            raise error_at("This bracket closes none of its kind.", self.text, start)
        self.open.pop()
        return self._add(fence + "CLOSE", bracket, start, start + 1)

    def _number(self, match: re.Match[str]) -> int:
        function = self.open[-1][1] if self.open else ""
        comma = _COMMA_NUMBER.match(self.text, match.start())
        value = match[0].replace("_", "").lower().replace("d", "e")
        is_listed = function in names.TWO_ARGUMENTS or any(f == "pieces" for _, f in self.open)
        if comma and not is_listed:
            whole, fraction = comma[1], comma[2]
            decimal = f"{whole}.{fraction}"
            if function == "log":  # log(2,5)
                raise ambiguous(comma[0], decimal, f"two arguments, {whole}, {fraction}")
            if len(fraction) == 3 and len(whole) <= 3 and not whole.startswith("0"):  # 1,500
                raise ambiguous(comma[0], decimal, whole + fraction)
            match, value = comma, comma[0].replace(",", ".").lower()
        after = self.text[match.end() : match.end() + 12]
        if _DOT_TIMES_TEN.fullmatch(match[0]) and after.startswith("^"):
            raise ambiguous(match[0] + "^", f"({match[0]})^", f"{match[0][:-3]}*10^")
        if match[0].isdigit() and (power := _FORTRAN_EXPONENT.match(after)):
            product = f"{match[0]}*{power[0]}"
            raise ambiguous(match[0] + power[0], f"Fortran's {match[0]}e{power[1]}", product)
        if _IMAGINARY_SUFFIX.match(after) and ("**" in self.text or value == "1"):
            raise InputError(f"The potential is not real: {match[0]}j is an imaginary number.")
        return self._add("NUMBER", value, *match.span())

    def _name(self, match: re.Match[str]) -> int:
        start, end = match.span()
        if end - start > _limits.NAME_LENGTH:
            raise too_large("The length of a name", _limits.NAME_LENGTH, " characters")
        subscript = self._subscript(match)
        following = self.text[end : end + 1]
        has_bracket = following in ("(", "[")
        if letters := match["letters"]:
            is_called = not subscript and (has_bracket or letters in names.SHORT_FUNCTIONS)
            if is_called and names.is_unsupported_function(letters):
                raise names.unknown_function(letters)
            parts = names.split_letters(letters, raised=not subscript and following == "^")
        else:
            parts = [match["letter"] or match["whole"]]
        for part in parts[:-1]:
            kind = "FUNCTION" if names.is_function(part) else "NAME"
            start = self._add(kind, names.subscripted(part, ""), start, start + len(part))
        stem = parts[-1]
        noun = stem.lower() in names.NOUNS and not has_bracket
        if names.is_function(stem) and not match["whole"] and not noun:
            if match["digits"]:  # cos2x, or a PDF's sech2 x
                digits = match["digits"]
                raise ambiguous(match[0], f"{stem}^{digits}", f"{stem}({digits} ...)")
            if subscript and not (stem == "log" and subscript.isdigit()):
                raise error_at(f"{stem} takes no subscript.", self.text, start)
            return self._add("FUNCTION", stem + subscript, start, end)
        if match["digits"] and stem in COORDINATES + "p" and match["digits"] not in ("0", "1"):
            self._check_lost_power(stem, match["digits"])
        if stem == "e" and not subscript and (decay := _LOST_EXPONENT.match(self.text, end)):
            raise ambiguous("e" + decay[0], f"exp({decay[0]})", f"e - {decay[0][1:]}")
        if stem in ("px", "py", "pz", "pr") and not subscript:
            stem, subscript = "p", stem[1]
        return self._add("NAME", names.subscripted(stem, subscript), start, end)

    def _subscript(self, match: re.Match[str]) -> str:
        if match["braced"] is not None:
            subscript = bare(match["braced"])
            if not _PLAIN_SUBSCRIPT.fullmatch(subscript):
                problem = "A subscript can hold only letters and digits."
                raise error_at(problem, self.text, match.start("braced"))
            return subscript
        letters = match["bare"] or ""
        raised = self.text[match.end() : match.end() + 1] == "^"
        if len(letters) > 1 and letters.isalpha() and letters not in names.GREEK:
            # V_ax may be V_a x, and V_ae^-x may be V_a e^-x. But k_xy and V_max are names.
            runs_on = letters[-1] in COORDINATES and not names.is_word(letters)
            may_end_in_coordinate = runs_on and (raised or letters.strip(COORDINATES))
            if may_end_in_coordinate or (raised and letters[1:] == "e"):
                stem = match[0].partition("_")[0]
                raise ambiguous(
                    match[0], f"{stem}_{letters[0]}*{letters[1:]}", f"{stem}_{{{letters}}}"
                )
        return letters or match["digits"] or match["font"] or ""

    def _check_lost_power(self, letter: str, digits: str) -> None:
        """Text copied from a PDF has x4 for x⁴. Beside an x1, though, x2 is a name."""
        if letter == "p" or not re.search(rf"{letter}1(?!\d)", self.text):
            raise ambiguous(letter + digits, f"{letter}^{digits}", f"the name {letter}_{digits}")
