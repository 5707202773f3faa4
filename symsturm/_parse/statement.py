"""Read a whole statement: a label, a formula, and the clauses after it."""

import re
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy as sp

from symsturm._errors import InputError
from symsturm._parse import names
from symsturm._parse.cases import AND
from symsturm._parse.coordinate import as_name, with_own_coordinate
from symsturm._parse.marks import JOIN, bare, shown
from symsturm._parse.reader import Reader
from symsturm._parse.spelling import plain_spelling
from symsturm._parse.tokens import split_outside_brackets
from symsturm._parse.unit_names import with_whole_units

#: A word such as "neumann", the weights of a Robin condition, or a pair of these.
Boundary: TypeAlias = "str | sp.Expr | tuple[Boundary, ...] | None"

# What may stand before a formula: H =, H_0 =, V(x) :=.
_LABEL = re.compile(
    rf"[ {JOIN}{{]*[A-Zh][ {JOIN}}}]*(_?\w|_\{{[^=]{{1,20}}\}})? ?(\([ ,xyzrp]*\))? ?:?=(?!=)"
)
# What parts clauses. A comma between digits is a decimal comma, unless a range starts there.
_SEPARATOR = re.compile(
    rf"(?<!\d),|,(?!\d)|,(?=[\d./]+ ?[<>])|;|{AND}|\b(?:with|where(?!\()|and|for)\b"
)
# The start of a clause that gives a value, as in "g = 1". The group is the name.
_ASSIGNMENT = re.compile(rf"[ {JOIN}]*([^-+*/^=,;()<> ]{{1,40}})[ {JOIN}]*=")
_COMPARISON = re.compile("[<>]=?")
_COMMA = re.compile(",")
# x in (0, L) and x ∈ [0, ∞).
_MEMBERSHIP = re.compile(rf"(?:∈| in )[ {JOIN}]*[\[(](.*)[\])][ {JOIN}]*$")
_MODULUS = re.compile(r"[|⟦](.+)[|⟧]|[aA]bs[(\[](.+)[)\]]")
_INFINITY = re.compile(r"([-+]?)(?:oo|∞|(?:np\.)?inf|\\?infty|infinity)", re.IGNORECASE)
_UNITS_CLAUSE = re.compile(r"\bunits\}?\s*=")
# units = eV, nm. The groups are what comes before the pair, and the pair.
_UNBRACKETED_UNITS = re.compile(rf"(units[ ›{JOIN}]*=)([^(),;=]+,[^(),;=<>]+)(?=[,;]|$)")
_BOUNDARY_WORDS = ("dirichlet", "neumann", "periodic", "antiperiodic", "none")
# A derivative or a momentum: the p of p^2 or px, but not that of pi or exp.
_KINETIC_SIGN = re.compile(r"[∂∇]|(?<![A-Za-z])p(?![a-oq-w])|p\^")
_BARE_DELTA = re.compile(r"(?:Δ|\bDelta\b)(?! ?[_^\d])")  # not Δ_0 or Δ^2


@dataclass
class Reading:
    """A formula, the names in it (even if they cancel), and what its clauses say."""

    expr: sp.Expr
    names: frozenset[str] = frozenset()
    values: dict[str, sp.Expr | str] = field(default_factory=dict)  # text, if there are units
    coordinate: str = ""  # the one that a range or the kinetic term names
    ends: tuple[sp.Expr | None, ...] = ()  # None where a range leaves an end as it is
    boundary: Boundary = None
    units: str | None = None


def read(text: str, has_units: bool = False) -> Reading:
    """Read a Hamiltonian or a potential, which may start with ``H =`` or ``V(x) =``."""
    # A name that stands twice is that of a parameter.
    names_units = text.count("units") == 1 and bool(_UNITS_CLAUSE.search(text))
    has_units = has_units or names_units
    plain = _plain(text, has_units)
    if names_units:
        plain = _UNBRACKETED_UNITS.sub(r"\1(\2)", plain)
    if label := _LABEL.match(plain):
        plain = plain[label.end() :]
    # "hbar symbolic", as a Hamiltonian prints, gives that setting itself as its value.
    plain = re.sub(rf"(hbar|ħ|ell|ℓ|dimension)[ ›{JOIN}]+‹?symbolic\b›?", r"\1=\1", plain)
    formula, assignments, ranges = _clauses(plain)
    formula, coordinate = with_own_coordinate(formula)
    ends: tuple[sp.Expr | None, ...] = ()
    if ranges:
        coordinate, ends = _range(ranges, coordinate)
    boundary = None
    if "boundary" in assignments and "boundary" not in formula:
        boundary = _boundary(assignments.pop("boundary"))
    units = assignments.pop("units", None) if names_units else None
    values: dict[str, sp.Expr | str] = {
        name: value if has_units else Reader(value, coordinate).expression()
        for name, value in assignments.items()
    }
    if not _KINETIC_SIGN.search(formula):
        formula = _BARE_DELTA.sub("∇^2", formula)  # with no other kinetic term, it is the Laplacian
    reader = Reader(formula, coordinate)
    expr = reader.expression()
    return Reading(expr, frozenset(reader.names), values, coordinate, ends, boundary, units)


def read_domain(text: str, has_units: bool) -> tuple[str, tuple[sp.Expr | str | None, ...]]:
    """The coordinate, if it is named, and the ends in ``0 < x < L`` or ``0, L``."""
    plain = _plain(text, has_units)
    if _is_range(plain):
        return _range(split_outside_brackets(plain, _SEPARATOR), "")
    return "", tuple(_items(plain))


def read_infinity(text: str) -> sp.Expr | None:
    """The infinity that ``text`` spells, if it spells one."""
    if infinity := _INFINITY.fullmatch(bare(text).strip("'\"").replace("−", "-")):
        return -sp.oo if infinity[1] == "-" else sp.oo
    return None


def read_boundary(text: str, has_units: bool) -> Boundary:
    """A word such as ``neumann``, or a pair such as ``dirichlet, (1, 2)``."""
    return _boundary(_plain(text, has_units))


def listed_items(text: str, has_units: bool) -> list[str]:
    """The text of each item in ``a, b`` or ``(a, b)``."""
    return _items(_plain(text, has_units))


def _clauses(plain: str) -> tuple[str, dict[str, str], list[str]]:
    """The formula, the text of each value by name, and the clauses that give a range."""
    formula, *others = split_outside_brackets(plain, _SEPARATOR)
    if others and not bare(others[-1]) and plain[-1].isalpha():
        raise InputError("The formula is incomplete: a value or a range must follow its last word.")
    assignments: dict[str, str] = {}
    ranges = []
    for clause in filter(bare, others):
        if assignment := _ASSIGNMENT.match(clause):
            name = names.canonical(bare(assignment[1]))
            if name in assignments:
                raise InputError(f"{name} is given two values. Keep one.")
            assignments[name] = clause[assignment.end() :]
        elif _is_range(clause):
            ranges.append(clause)
        else:
            raise InputError(
                f'"{shown(clause)}" is not part of a formula. After a comma comes a value, '
                'as ", g = 1", or a range, as ", 0 < x < L".'
            )
    return formula, assignments, ranges


def _plain(text: str, has_units: bool) -> str:
    return plain_spelling(with_whole_units(text) if has_units else text)


def _is_range(clause: str) -> bool:
    return bool(_COMPARISON.search(clause) or _MEMBERSHIP.search(clause))


def _items(text: str) -> list[str]:
    """The items of a list with commas, which may be in brackets."""
    text = text.strip(" " + JOIN)
    items = split_outside_brackets(text, _COMMA)
    if len(items) == 1 and text[:1] in ("(", "[") and text[-1:] in (")", "]"):
        inner = split_outside_brackets(text[1:-1], _COMMA)
        return inner if inner[1:] else items
    return items


def _end(text: str, coordinate: str = "") -> sp.Expr:
    return read_infinity(text) or Reader(text, coordinate).expression()


def _range(clauses: list[str], coordinate: str) -> tuple[str, tuple[sp.Expr | None, ...]]:
    """The coordinate and the two ends that some clauses give between them."""
    ends: list[sp.Expr | None] = [None, None]
    for clause in clauses:
        name, bounds = _bounds(clause, coordinate)
        if coordinate and name != coordinate:
            raise InputError(
                f"The range {shown(clause)} is not one of {coordinate}. A domain is for "
                "one coordinate, and Cartesian problems have none."
            )
        coordinate = name
        for side, bound in enumerate(bounds):
            if bound is not None and ends[side] is not None:
                raise InputError(f"The range of {name} is given twice. Keep one.")
            ends[side] = ends[side] if bound is None else _end(bound, name)
    return coordinate, tuple(ends)


def _bounds(clause: str, coordinate: str) -> tuple[str, tuple[str | None, str | None]]:
    """The name that one clause confines, and the text of its lower and its upper bound."""
    parts = split_outside_brackets(clause, _COMPARISON)
    directions = {sign[0] for sign in _COMPARISON.findall(clause)}
    if member := _MEMBERSHIP.search(clause):
        limits = split_outside_brackets(member[1], _COMMA)
        parts, directions = [limits[0], clause[: member.start()], *limits[1:]], {"<"}
    if directions == {">"}:
        parts.reverse()
    known = (coordinate, *names.COORDINATES) if coordinate else tuple(names.COORDINATES)
    if len(directions) == 1 and len(parts) == 3 and (name := as_name(parts[1])):
        return name, (parts[0], parts[2])
    if len(directions) == 1 and len(parts) == 2:
        lower, upper = parts
        if as_name(lower) in known:
            return as_name(lower), (None, upper)
        if as_name(upper) in known:
            return as_name(upper), (lower, None)
        modulus = _MODULUS.fullmatch(bare(lower))
        if modulus and (name := as_name(modulus[1] or modulus[2])) in known:
            return name, (None if name == "r" else f"-({upper})", upper)
    raise InputError(
        f"{shown(clause)} is not a range of the coordinate. Write one such as x > 0, "
        "0 < x < L or r < 2. Parameters are positive unless they are given another value."
    )


def _boundary(text: str) -> Boundary:
    word = bare(text).strip("'\"").lower()
    if word in _BOUNDARY_WORDS:
        return None if word == "none" else word
    items = _items(text)
    if len(items) == 1:
        return shown(text)  # an unknown word, which the caller refuses
    return tuple(_side(item) for item in items)


def _side(text: str) -> Boundary:
    """The condition at one end: a word, or the two weights of a Robin condition."""
    weights = _items(text)
    if len(weights) == 1:
        return _boundary(text)
    return tuple(Reader(weight).expression() for weight in weights)
