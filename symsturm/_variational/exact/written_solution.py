"""From an optimum and a formula for the energy to the expressions that a closed form holds."""

from typing import NamedTuple

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._exact.forms.denest import denested
from symsturm._exact.forms.measure import length, same_value
from symsturm._exact.forms.powers import for_display
from symsturm._exact.forms.products import with_tidy_products
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.nested_number import is_small, sealed
from symsturm._exact.radicals import Abbreviations
from symsturm._exact.real_root import RealRoot
from symsturm._variational.exact.cross_check import CheckPoint
from symsturm._variational.exact.optimum_value import at_optimum
from symsturm._variational.exact.physical_root import ExactOptimum
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import calE

_MOST_REWRITTEN_NODES = 400  # a longer formula is left as it is, since no one reads it
_MOST_REPEATED_NODES = 60  # a longer calE is not written into the energy
_REPEATED_LENGTH = 20  # letters by which the energy may grow, for being free of calE


class WrittenSolution(NamedTuple):
    """The fields of a ``ClosedForm``, in the user's symbols."""

    sturmian_energy: sp.Expr
    energy: sp.Expr
    definitions: tuple[tuple[sp.Symbol, sp.Expr], ...]
    energy_formula: sp.Expr
    named_energy: sp.Expr | None  # in the named pieces, where that reads better than in calE


def written_solution(
    space: TrialSpace,
    optimum: ExactOptimum,
    formula: sp.Expr,
    names: Abbreviations,
    points: list[CheckPoint],
) -> WrittenSolution:
    """The solution in its shortest forms. ``formula`` is the confirmed energy in terms of calE."""
    sign, optimal = space.basis.sign, optimum.abs_calE
    if optimum.condition is None:
        optimal = _with_decay_rate(space, optimal, names)
    if _is_short(optimal, names):
        optimal = simplified(denested(optimal))
    in_size = (
        formula.xreplace({calE: sign * abs_calE})
        if is_small(formula, _MOST_REWRITTEN_NODES)
        else None
    )
    named = None
    if in_size is not None and _is_short(optimal, names):
        named = _named_energy(in_size, optimum._replace(abs_calE=optimal), names)
        if not all(point.confirms(names, sign * optimal, named) for point in points):
            optimal, named = optimum.abs_calE, None
    if in_size is not None and len(space.indices) == 1:
        formula = simplified(in_size, abs_calE)
    elif named is not None and (ratio := named / optimal).is_Rational:
        formula = ratio * abs_calE

    # The formula in calE is for use on its own, so it holds no name.
    constants = {symbol: names.definitions[symbol] for symbol in names.quantities}
    formula = formula.xreplace(constants) if formula.has(*constants) else formula
    root, its_names = optimum.in_radicals or (optimal, names)
    sturmian_energy = space.public(sign * its_names.value(root))
    if named is None or optimum.in_radicals:
        energy = sealed(at_optimum(space, formula, sturmian_energy))
    else:
        energy = space.public(names.value(named))
    if named is not None and optimum.condition is None:
        is_much_longer = length(for_display(named)) > length(formula) + _REPEATED_LENGTH
        named = None if is_much_longer else named
    pieces, last = names.pruned(sp.Tuple(sign * optimal, sp.S.Zero if named is None else named))
    definitions = [*pieces.items(), (calE, sp.piecewise_fold(last[0]))]
    return WrittenSolution(
        sturmian_energy,
        energy,
        tuple((name, space.public(_tidied(value))) for name, value in definitions),
        space.public(formula),
        None if named is None else space.public(last[1]),
    )


def _is_short(optimal: sp.Expr, names: Abbreviations) -> bool:
    """Whether the optimum is one plain formula, which may be repeated in the energy."""
    is_plain = not optimal.has(sp.Piecewise, sp.CRootOf, RealRoot)
    has_pieces = optimal.has(*(set(names.definitions) - names.quantities))
    return is_plain and not has_pieces and is_small(optimal, _MOST_REPEATED_NODES)


def _tidied(definition: sp.Expr) -> sp.Expr:
    """A definition with tidy products, and with any cases outermost."""
    if not is_small(definition, _MOST_REWRITTEN_NODES):
        return definition
    tidy = with_tidy_products(definition)
    return sp.piecewise_fold(tidy if same_value(tidy, definition) else definition)


def _with_decay_rate(space: TrialSpace, optimal: sp.Expr, names: Abbreviations) -> sp.Expr:
    """An abs_calE that is the square of a sum, in terms of the decay rate kappa."""
    number, square = optimal.as_coeff_Mul()
    if space.basis.sign > 0 or len(space.indices) > 1 or square.as_base_exp()[1] != 2:
        return optimal
    if not square.base.is_Add or names.sign(square.base) == -1:
        return optimal
    rate = simplified(sp.sqrt(number / space.basis.unit) * square.base)
    kappa = names.quantity("kappa", rate)
    return space.basis.unit * kappa**2


def _named_energy(energy: sp.Expr, optimum: ExactOptimum, names: Abbreviations) -> sp.Expr:
    """The energy with the optimum put in, and the couplings in place of parameters."""
    named = energy.xreplace({abs_calE: optimum.abs_calE})
    variables = [symbol for symbol in names.definitions if optimum.abs_calE.has(symbol)]
    if optimum.condition is None:
        return simplified(denested(named), *variables[-1:])
    # The unit of energy keeps the parameters in which the user knows it.
    u = variables[-1]
    unit = optimum.abs_calE.xreplace({u: 1})
    pure = sp.Add(*(term / unit for term in sp.Add.make_args(named)))
    pure = simplified(pure.xreplace(optimum.eliminated), u)
    number, rest = sp.factor_terms(pure, clear=True).as_independent(u, as_Add=False)
    return with_tidy_products(simplified(unit * number) * rest)
