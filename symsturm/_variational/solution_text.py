"""A closed form as a short text: with its root written out, or named as a paper would name it."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import sympy as sp

from symsturm._exact.forms.decimals import decimal, is_long
from symsturm._exact.forms.measure import length
from symsturm._exact.forms.powers import for_display
from symsturm._exact.forms.simplify import factored
from symsturm._exact.real_root import RealRoot
from symsturm._problem.levels import energy_label
from symsturm._typeset.blocks import (
    Block,
    Formula,
    Math,
    Text,
    in_terminal_only,
    not_in_fragments,
    on_pages_only,
    prose_label,
)
from symsturm._variational.exact.equations import Equations
from symsturm._variational.exact.notation import Notation
from symsturm._variational.result import VariationalResult
from symsturm._variational.wording import WHERE_BOUND
from symsturm.abc import E, calE

_LONGEST_POLYNOMIAL = 150  # letters, or about six lines of a column
_LARGEST_COEFFICIENT = 10**5  # A paper would not print a polynomial with longer ones.
_ROOT_DIGITS = 10  # of a root that is shown as a number
_WORKING_DIGITS = 60  # the terms of an energy cancel
# With symbols in the condition, Descartes' rule has shown that this is the minimum.
_LARGEST_ROOT = prose_label("(largest real root)")
_SMALLEST_ROOT = prose_label("(smallest real root)")


@dataclass(frozen=True, repr=False)
class ClosedFormFields(VariationalResult):
    """The formulas that a ``ClosedForm`` holds, which describes them."""

    sturmian_energy: sp.Expr
    energy: sp.Expr
    definitions: tuple[tuple[sp.Symbol, sp.Expr], ...]
    energy_formula: sp.Expr
    is_conditional: bool
    # For display: the equation of the last named piece, and the energy in the named pieces.
    _condition: sp.Eq | None = field(default=None, kw_only=True, compare=False)
    _named_energy: sp.Expr | None = field(default=None, kw_only=True, compare=False)

    @property
    def _shown_energy(self) -> sp.Expr:
        return self.energy_formula if self._named_energy is None else self._named_energy


def solution_blocks(form: ClosedFormFields, known: Collection[sp.Symbol]) -> list[Block]:
    """The solution. The ``known`` symbols have been defined before it, E by its equation."""
    if not has_long_root(form):
        blocks = _written_out(form, known)
    else:
        if form._condition is not None:
            named = _root_in_natural_units(form, form._condition, known)
        elif form.order or form.shell is not None:
            named = _root_of_secular_equation(form, known)
        else:
            named = _root_of_condition(form, known)
        blocks = [*map(in_terminal_only, _written_out(form, ())), *map(on_pages_only, named)]
    if form.is_conditional:
        blocks.append(WHERE_BOUND)
    return blocks


def value_blocks(form: ClosedFormFields, blocks: list[Block]) -> list[Block]:
    """The energy in digits, if it is a number that these blocks leave to be worked out."""
    *_, last = (block.right for block in blocks if isinstance(block, Formula))
    if not form.energy.is_number or has_long_root(form) or isinstance(last, sp.Number):
        return []
    value = decimal(form.energy, _ROOT_DIGITS)
    return [Text("The exact formula gives"), Formula(energy_label(form.level), value)]


def has_long_root(form: ClosedFormFields) -> bool:
    """Whether a paper would say which root is meant, and not write it out."""
    # A quantity with a meaning is positive, or stands in the condition. Other names are pieces.
    meant = {calE, *(() if form._condition is None else form._condition.free_symbols)}
    pieces = [name for name, _ in form.definitions if not (name.is_positive or name in meant)]
    if form.sturmian_energy.has(sp.LambertW):
        return False
    is_nested = bool(pieces) or form.sturmian_energy.has(sp.acos)
    values = sp.Tuple(*(value for _, value in form.definitions))
    if form.sturmian_energy.is_number and is_nested and is_long(values):
        return True
    has_many = len(pieces) > 1 or form.sturmian_energy.has(sp.CRootOf, RealRoot)
    is_branch = not form.order and form.shell is None
    return has_many and (is_branch or _is_scaled_number(form.sturmian_energy))


def suits_a_paper(polynomial: sp.Expr) -> bool:
    """Whether a paper would print a polynomial, and not only say where it comes from."""
    largest = max((max(abs(r.p), r.q) for r in polynomial.atoms(sp.Rational)), default=0)
    return largest <= _LARGEST_COEFFICIENT and length(polynomial) <= _LONGEST_POLYNOMIAL


def _is_scaled_number(root: sp.Expr) -> bool:
    """Whether the parameters only set the unit of a root."""
    return all(f.is_number or f.as_base_exp()[0].is_Symbol for f in sp.Mul.make_args(root))


def _in_digits(root: sp.Expr, digits: int) -> sp.Expr:
    factors = sp.Mul.make_args(root)
    unit = sp.Mul(*(factor for factor in factors if not factor.is_number))
    return decimal(sp.Mul(*(factor for factor in factors if factor.is_number)), digits) * unit


def _numbers_in_digits(expr: sp.Expr) -> sp.Expr:
    """A formula with its numbers evaluated, so that like terms join. Exponents stay exact."""
    if expr.is_number:
        return expr.evalf(_WORKING_DIGITS)
    if expr.is_Pow:
        return sp.expand_power_base(_numbers_in_digits(expr.base) ** expr.exp)
    return expr.func(*map(_numbers_in_digits, expr.args)) if expr.is_Add or expr.is_Mul else expr


def _root_in_natural_units(
    form: ClosedFormFields, condition: sp.Eq, known: Collection[sp.Symbol]
) -> list[Block]:
    """The root at order zero, named as the largest of the condition in natural units."""
    *pieces, (u, _), (_, optimal) = form.definitions
    energy = form._shown_energy
    needed = sp.Tuple(condition, optimal, energy).free_symbols
    for name, value in reversed(pieces):
        needed |= value.free_symbols if name in needed else set()
    couplings = [(name, value) for name, value in pieces if name in needed and name not in known]
    return [
        *_scaled(couplings, optimal, condition, u, where=(_LARGEST_ROOT,)),
        Text("There the energy is"),
        _formula(energy_label(form.level), _offset_apart(energy, u), u),
    ]


def _root_of_condition(form: ClosedFormFields, known: Collection[sp.Symbol]) -> list[Block]:
    """The root at order zero, named by its condition in the variable of the derivation."""
    space = form._settled_space()
    branch = Equations(space).branch
    notation = Notation(form.hamiltonian, form.level, form.basis, None, [branch], is_solved=True)
    blocks: list[Block] = [Text("The stationarity condition reads")]
    if definitions := [f for f in notation.definitions() if f.left not in known]:
        blocks = [Text("In terms of"), *definitions, Text("the stationarity condition reads")]
    condition, label = notation.stationarity(branch), energy_label(form.level)
    energy = notation.formula(label, branch if notation.constants else form.energy_formula)
    if not _is_scaled_number(form.sturmian_energy):
        is_negative = notation.variable == calE and space.basis.sign < 0
        condition = replace(condition, where=(_SMALLEST_ROOT if is_negative else _LARGEST_ROOT,))
        return [*blocks, condition, Text("There the energy is"), energy]
    if form.energy.is_number:
        value = decimal(form.energy, _ROOT_DIGITS)
        energy = replace(energy, right=sp.Eq(energy.right, value, evaluate=False))
    root = notation.value_at(_in_digits(form.sturmian_energy, _WORKING_DIGITS))
    return [
        *blocks,
        condition,
        Text("The minimum is at its root"),
        _formula(notation.variable, _in_digits(root, _ROOT_DIGITS)),
        Text("and there the energy is"),
        energy,
    ]


def _root_of_secular_equation(form: ClosedFormFields, known: Collection[sp.Symbol]) -> list[Block]:
    """The root for several functions, as a number in the unit of the problem."""
    blocks: list[Block] = [Text("The minimum is at")]
    if E not in known:
        factors = Equations(form._settled_space()).distinct_factors()
        equations = [Formula(factor.expr, sp.S.Zero, descending=(E, calE)) for factor in factors]
        lead = Text("The secular determinant vanishes where")
        blocks = [lead, *equations, Text("The level's branch has its minimum at")]
        if not all(suits_a_paper(factor.expr) for factor in factors):
            blocks = list(map(not_in_fragments, blocks))
    root = _in_digits(form.sturmian_energy, _WORKING_DIGITS)
    energy = _numbers_in_digits(form.energy_formula.xreplace({calE: root}))
    terms = (_in_digits(term, _ROOT_DIGITS) for term in sp.Add.make_args(energy))
    return [
        *blocks,
        _formula(calE, _in_digits(root, _ROOT_DIGITS)),
        Text("and there the energy is"),
        _formula(energy_label(form.level), sp.Add(*terms)),
    ]


def _written_out(form: ClosedFormFields, known: Collection[sp.Symbol]) -> list[Block]:
    """The root in full, and the energy."""
    energy = form._shown_energy
    *pieces, (_, optimal) = form.definitions
    pieces = [(name, value) for name, value in pieces if name not in known]
    blocks: list[Block] = []
    unknown, lead = calE, "the optimum is at"
    if form._condition is not None:
        *pieces, (unknown, root) = pieces
        needed = form._condition.free_symbols | optimal.free_symbols
        count = max((k for k, (name, _) in enumerate(pieces, 1) if name in needed), default=0)
        blocks += _scaled(pieces[:count], optimal, form._condition, unknown)
        pieces, optimal, lead = pieces[count:], root, "the minimum is at its root"
    if unknown in known and not pieces:
        blocks.append(Text("There the energy is"))
    else:
        if pieces:
            blocks += [Text("With"), *itertools.starmap(_formula, pieces)]
        blocks.append(Text(lead if pieces else lead.capitalize()))
        blocks += [_formula(unknown, optimal), Text("and there the energy is")]
    blocks.append(_formula(energy_label(form.level), _offset_apart(energy, unknown), unknown))
    return blocks


def _offset_apart(energy: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """V0 + c f(u) for c (f(u) + V0/c): a constant of the potential is not put in natural units."""
    unit, total = energy.as_independent(unknown, as_Add=False)
    offset, varying = total.as_independent(unknown, as_Add=True)
    if offset == 0 or length(factored(unit * offset)) >= length(offset):
        return energy
    content, varying = varying.as_content_primitive()
    return factored(unit * offset) + sp.Mul(unit * content, varying)


def _formula(left: Math | sp.Expr, right: sp.Expr, *unknowns: sp.Symbol) -> Formula:
    return Formula(left, for_display(right), descending=unknowns or (calE,))


def _scaled(
    couplings: list[tuple[sp.Symbol, sp.Expr]],
    optimal: sp.Expr,
    condition: sp.Eq,
    u: sp.Symbol,
    where: tuple[Math, ...] = (),
) -> list[Block]:
    """The change to natural units, and the stationarity condition in them."""
    return [
        Text("In the natural units given by"),
        _formula(calE, optimal, u),
        *itertools.starmap(_formula, couplings),
        Text("the stationarity condition reads"),
        replace(_formula(for_display(condition.lhs), condition.rhs, u), where=where),
    ]
