"""The optimal calE, centre, power and aspect, and the energy there, as exact formulas."""

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._elements.wavefunction import exact_function
from symsturm._exact.forms.measure import length
from symsturm._exact.forms.powers import for_display
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.nested_number import is_small, sealed
from symsturm._exact.numbered_root import with_printable_roots
from symsturm._exact.radicals import Abbreviations
from symsturm._exact.real_root import RealRoot
from symsturm._problem.levels import energy_label
from symsturm._typeset.blocks import Block, Formula, Text
from symsturm._variational.closed_form import ClosedForm, is_conditional
from symsturm._variational.free.energy import FreeEnergy
from symsturm._variational.free.optimum import free_optimum, short_form
from symsturm._variational.free.wording import freed_request, freed_setting
from symsturm._variational.request import Request
from symsturm._variational.result import VariationalResult
from symsturm._variational.trial_space import TrialSpace
from symsturm._variational.wording import WHERE_BOUND
from symsturm.abc import calE

_MOST_NODES = 120  # a longer energy is differentiated through the branch
_LONGEST_WRITTEN_OUT = 80  # letters; a longer energy is shown through its definitions only


@dataclass(frozen=True, repr=False)
class FreeClosedForm(ClosedForm):
    """A ``ClosedForm`` whose ``center``, ``power`` or ``aspect`` is optimised, and is a formula.

    Attributes
    ----------
    freed : tuple of str
        Which of the three were "optimal". They stay so in ``subs``.
    definitions, energy_formula
        They hold the symbols of the derivation's ``branch`` too.
    """

    freed: tuple[str, ...] = dataclasses.field(kw_only=True)

    def _derived_in(self, space: TrialSpace) -> ClosedForm:
        return free_closed_form(FreeEnergy(space)) if space.freed else super()._derived_in(space)

    def _first_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """E is stationary in all that is optimised, so only the explicit dependence counts."""
        if is_small(self.energy, _MOST_NODES) and not self.energy.has(sp.LambertW, sp.Piecewise):
            return simplified(self.energy.diff(symbol))
        space = TrialSpace(self.hamiltonian, self._request)
        branch = space.public(space.mean_energy())
        return self._at_optimum(space, branch.diff(symbol))

    def _state(self, space: TrialSpace) -> sp.Expr:
        basis = space.basis
        if basis.size == 1:
            return self._at_optimum(space, super()._state(space))
        shapes = basis.states[FreeEnergy(space).position].shapes
        offsets = [x - c for x, c in zip(space.domain.coordinates, space.center, strict=True)]
        function = exact_function(shapes, offsets, basis.length, space.H, space.aspect)
        return self._at_optimum(space, space.public(function))

    def _at_optimum(self, space: TrialSpace, expr: sp.Expr) -> sp.Expr:
        optimum = {space.public(s): value for s, value in self._freed_values(space).items()}
        return expr.xreplace(optimum | {calE: self.sturmian_energy})

    @property
    def _request(self) -> Request:
        return freed_request(self, self.freed)

    def _setting_blocks(self) -> list[Block]:
        return freed_setting(self, self.freed)

    def _formulas(self, known: Collection[sp.Symbol] = ()) -> list[Block]:
        label = energy_label(self.level)
        blocks: list[Block] = [Text("The minimum is at")]
        blocks += [Formula(symbol, for_display(value)) for symbol, value in self.definitions]
        blocks += [
            Text("and there the energy is"),
            Formula(label, for_display(self.energy_formula)),
        ]
        is_plain = not self.energy.has(sp.CRootOf, RealRoot, sp.LambertW, sp.Piecewise, sp.acos)
        is_short = is_plain and length(self.energy) <= _LONGEST_WRITTEN_OUT
        if is_short and self.energy != self.energy_formula:
            blocks += [Text("that is,"), Formula(label, for_display(self.energy))]
        if self.is_conditional:
            blocks.append(WHERE_BOUND)
        return blocks


def free_closed_form(free: FreeEnergy) -> FreeClosedForm:
    """Derive the closed form, and hold it against the numerical optimum before it is given out."""
    space, sign = free.space, free.space.basis.sign
    optimum = free_optimum(free)

    def written_out(expr: sp.Expr) -> sp.Expr:
        value = with_printable_roots(optimum.names.value(expr.xreplace(optimum.roots)))
        return short_form(value) if value.is_number and free.excess in optimum.roots else value

    shown = {unknown: _shown_as(free, unknown, optimum.names) for unknown in optimum.roots}
    in_shown = {unknown: (s.symbol - s.shift) / s.scale for unknown, s in shown.items()}

    def displayed(expr: sp.Expr) -> sp.Expr:
        in_symbols = expr.xreplace(in_shown)
        return space.public(short_form(in_symbols) if free.excess in shown else in_symbols)

    definitions = dict(optimum.names.definitions)
    for unknown, (symbol, scale, shift) in shown.items():
        definitions[symbol] = sp.piecewise_fold(scale * optimum.roots[unknown] + shift)
    for symbol, value in optimum.formulas.items():
        left, scale = (calE, sign) if symbol == abs_calE else (symbol, 1)
        definitions.setdefault(left, displayed(scale * value))

    values = {symbol: written_out(value) for symbol, value in optimum.formulas.items()}
    may_lose_minimum = free.may_have_no_solution or not optimum.is_always_real
    return FreeClosedForm(
        **VariationalResult._fields_of(space) | free.placement(values),
        sturmian_energy=space.public(sign * values[abs_calE]),
        energy=sealed(space.public(written_out(optimum.energy))),
        definitions=tuple((space.public(s), space.public(v)) for s, v in definitions.items()),
        energy_formula=displayed(optimum.energy),
        is_conditional=is_conditional(space, may_lose_minimum),
        freed=free.keywords,
    )


class _ShownAs(NamedTuple):
    """What a result shows in place of an unknown: symbol = scale * unknown + shift."""

    symbol: sp.Symbol
    scale: sp.Expr = sp.S.One
    shift: sp.Expr = sp.S.Zero


def _shown_as(free: FreeEnergy, unknown: sp.Symbol, names: Abbreviations) -> _ShownAs:
    space = free.space
    if unknown == abs_calE:
        return _ShownAs(calE, scale=sp.S(space.basis.sign))
    if unknown == free.excess:
        return _ShownAs(space.power, shift=free.least_power)
    if unknown in free.widths:
        axis = space.domain.coordinates[1 + free.widths.index(unknown)]
        return _ShownAs(sp.Symbol(names.free(f"epsilon_{axis}"), positive=True))
    return _ShownAs(unknown)
