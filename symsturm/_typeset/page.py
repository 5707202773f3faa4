"""From what a result has to say to what stands in one place: a terminal, a page or a fragment."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from symsturm._typeset.blocks import (
    Block,
    Figure,
    Formula,
    Grid,
    Math,
    Part,
    Reason,
    Shown,
    Sum,
    Text,
    Verbatim,
    prose_label,
    with_maths,
)
from symsturm._typeset.messages import as_statement, on_a_page
from symsturm._typeset.names import Names
from symsturm._typeset.special_functions import definition

_H = Math("H", "H")


def for_terminal(blocks: Iterable[Block], names: Names) -> list[Block]:
    """The blocks that a terminal shows. Functions have their full names there."""
    chosen = [block for block in blocks if Shown.TERMINAL in block.shown]
    results = (block for block in chosen if not is_hamiltonian(block))
    if any(expr.has(sp.EulerGamma) for block in results for expr in _expressions(block)):
        chosen.append(Text(names.free("gamma_E"), " is Euler's constant."))
    return chosen


def for_document(blocks: Iterable[Block], names: Names) -> list[Block]:
    """The blocks as a text: sentences that lead into formulas, and notation defined once."""
    worded = (_worded(block, names) for block in blocks if Shown.DOCUMENT in block.shown)
    text: list[Block] = []
    for block in worded:
        if isinstance(block, Text) and all(part == "" for part in block.parts):
            continue  # it was all advice
        if is_hamiltonian(block) and not (text and _leads_on(text[-1])):
            text.append(Text("The Hamiltonian is"))
        text.append(block)
    return list(_with_definitions(text, names))


def for_fragment(blocks: Iterable[Block], names: Names) -> list[Formula | Grid]:
    """The formulas and tables that go into a paper."""
    chosen = (_worded(block, names) for block in blocks if Shown.FRAGMENT in block.shown)
    return [block for block in chosen if isinstance(block, Formula | Grid)]


def page_title(title: str, blocks: Iterable[Block]) -> str:
    """The title over these blocks. A table that stands alone has it in its caption."""
    shown = [block for block in blocks if Shown.DOCUMENT in block.shown]
    return "" if len(shown) == 1 and isinstance(shown[0], Grid) and shown[0].caption else title


def is_hamiltonian(block: object) -> bool:
    """Whether a block is the formula of a Hamiltonian."""
    return isinstance(block, Formula) and isinstance(block.right, Sum) and block.left == _H


def punctuated(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, with a comma or a full stop after each formula, as its sentence goes on."""
    listed = list(blocks)
    for block, follower in zip(listed, [*listed[1:], None], strict=False):
        if isinstance(block, Formula):
            goes_on = isinstance(follower, Formula) or continues(follower)
            block = replace(block, ending="," if goes_on else ".")
        yield block


def continues(block: Block | None) -> bool:
    """Whether a block carries on the sentence before it."""
    first = block.parts[0] if isinstance(block, Text) and block.parts else None
    return isinstance(first, str) and first[:1].islower()


def _leads_on(block: Block) -> bool:
    """Whether a block is an unfinished sentence."""
    last = block.parts[-1] if isinstance(block, Text) else "."
    return not isinstance(block, Figure) and not (isinstance(last, str) and last.endswith("."))


def _worded(block: Block, names: Names) -> Block:
    """A block without program text."""
    if isinstance(block, Formula):
        clauses = (clause for clause in block.where if not _goes_without_saying(clause))
        return replace(block, where=tuple(map(_in_words, clauses)))
    if isinstance(block, Grid):
        caption = block.caption and _worded_text(block.caption, names)
        notes = tuple(_worded_text(note, names) for note in block.notes)
        return replace(block, caption=caption, notes=notes)
    return _worded_text(block, names) if isinstance(block, Text) else block


def _goes_without_saying(clause: Math) -> bool:
    """Whether a setting is one that a physicist assumes, and only a program must be told."""
    return re.fullmatch(r"\w+ symbolic|dimension = 3", clause.text) is not None


def _in_words(clause: Math) -> Math:
    """A setting that is typed as ``name = value``, as a paper would state it."""
    if dimension := re.fullmatch(r"dimension = (\d+)", clause.text):
        return prose_label(f"in {dimension[1]} dimension{'s' * (dimension[1] != '1')}")
    if ell := re.fullmatch(r"ell = ([A-Za-z]\w*)", clause.text):
        latex = r"\text{with angular momentum }" + clause.latex.partition(" = ")[2]
        return Math(f"with angular momentum {ell[1]}", latex, is_ours=False)
    if units := re.fullmatch(r"units = \((.+), (.+)\)", clause.text):
        pair = clause.latex.partition(" = ")[2].removeprefix(r"\left(").removesuffix(r"\right)")
        energy, _, length = pair.partition(", ")
        latex = rf"\text{{in units of }}{energy}\text{{ and }}{length}"
        return Math(f"in units of {units[1]} and {units[2]}", latex, is_ours=False)
    if boundary := re.fullmatch(r"boundary = ([a-z]+)", clause.text):
        kind = boundary[1] if boundary[1].endswith("periodic") else boundary[1].capitalize()
        return prose_label(f"with {kind} ends")
    return clause


def _worded_text(text: Text, names: Names) -> Text:
    if isinstance(text, Verbatim):
        return text
    parts: list[Part] = []
    for part in text.parts:
        if isinstance(part, str):
            words = as_statement(part) if isinstance(text, Reason) else part
            parts += filter(None, on_a_page(words, names))
        else:
            parts.append(_worded(part, names) if isinstance(part, Formula) else part)
    return Text(*parts)


def _expressions(item: object) -> Iterator[sp.Basic]:
    """The SymPy expressions in a block, or in any part of one."""
    inner: Iterable[object] = ()
    if isinstance(item, sp.MatrixBase):
        inner = item.flat()
    elif isinstance(item, sp.Basic):
        yield item
    elif isinstance(item, Formula):
        inner = (item.left, item.right)
    elif isinstance(item, Sum):
        inner = item.terms
    elif isinstance(item, Text):
        inner = item.parts
    elif isinstance(item, Grid):
        inner = (item.caption, *(cell for row in item.rows for cell in row))
    for part in inner:
        yield from _expressions(part)


def definitions(block: Block, names: Names) -> list[str]:
    """The clauses that define the notation in a block, with LaTeX between $ signs."""
    clauses: dict[str | None, None] = {}
    seen: set[sp.Basic] = set()  # a nested formula repeats its parts many times
    pending = list(_expressions(block))[::-1]
    while pending:
        if (expr := pending.pop()) not in seen:
            seen.add(expr)
            clauses[definition(expr, names)] = None
            pending += (part for part in reversed(expr.args) if isinstance(part, sp.Basic))
    return list(filter(None, clauses))


def _with_definitions(blocks: Iterable[Block], names: Names) -> Iterator[Block]:
    """The blocks, with each notation defined at the end of the sentence that first has it."""
    defined: set[str] = set()
    waiting: list[str] = []
    previous: Block | None = None
    for block in (*blocks, None):
        if waiting and not (isinstance(block, Formula) or continues(block)):
            opening = "where" if isinstance(previous, Formula) else "Here"
            listed = ", ".join(waiting[:-1]) + (", and " if waiting[:-1] else "") + waiting[-1]
            yield with_maths(f"{opening} {listed}.")
            waiting = []
        if block is not None:
            waiting += (clause for clause in definitions(block, names) if clause not in defined)
            defined.update(waiting)
            previous = block
            yield block
