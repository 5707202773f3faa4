"""The symbols in which order zero is shown: constants of the level, and the shortest variable."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from symsturm._bases.choice import family_of
from symsturm._bases.family import Family
from symsturm._elements.matrices import abs_calE
from symsturm._errors import InputError
from symsturm._exact.forms.equation import two_sides
from symsturm._exact.forms.measure import is_plain_function, length
from symsturm._exact.forms.powers import for_display
from symsturm._exact.forms.products import with_tidy_products
from symsturm._exact.forms.repeats import repeats_named
from symsturm._exact.forms.simplify import factored, simplified
from symsturm._exact.radicals import Abbreviations, known_sign
from symsturm._problem.assumptions import positive_twins, restored, whole_twins
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._typeset.blocks import Formula, Math
from symsturm._typeset.names import Names
from symsturm.abc import calE

_SHORTEST_CONSTANT = 9  # letters; a shorter factor is as easily read as its name
_APPEARANCES = 3  # of the branch, in effect: as itself, in the condition, and in the solution
_NEW_SYMBOL = 12  # letters that a change of variable must save beyond its definition


def piece_names(H: Hamiltonian, level: int | sp.Symbol) -> Abbreviations:
    """Names for the pieces of a level's formulas, which give way to the user's symbols."""
    free = Names([*H.parameters.values(), *H.coordinates, *sp.S(level).free_symbols])
    subscript = str(level) if str(level).isalnum() else "n"
    return Abbreviations(subscript, (), lambda name: free.free(name).name)


def name_level_constants(energy: sp.Expr, names: Abbreviations) -> dict[sp.Expr, sp.Expr]:
    """Name each long factor that depends on quantum numbers and not on calE, as c_n.

    The answer is the substitution that brings those names into a formula.
    """
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(energy):
        factors = [f for f in sp.Mul.make_args(term) if not f.has(abs_calE)]
        counting = [f for f in factors if any(s.is_integer for s in f.free_symbols)]
        functions = [f for f in counting if f.is_Function or isinstance(f, sp.Sum)]
        if functions and not any(f in found for f in functions):
            gammas = [f for f in factors if isinstance(f, sp.gamma) and f not in counting]
            constant = sp.Mul(*counting, *gammas)
            if length(constant) >= _SHORTEST_CONSTANT and known_sign(constant) == 1:
                found[max(functions, key=length)] = constant
    substitution = {}
    for stem, (function, constant) in zip("cdb", found.items(), strict=False):
        constant = with_tidy_products(constant).as_coeff_Mul()[1]
        symbol = names.quantity(f"{stem}_{names.subscript}", constant)
        substitution[function] = symbol * function / constant
    return substitution


class ShownVariable(NamedTuple):
    """A positive quantity that may stand in for calE."""

    symbol: sp.Symbol
    definition: sp.Expr  # a power of abs_calE, times a constant

    def put_into(self, expr: sp.Expr) -> sp.Expr:
        constant, power = self.definition.as_independent(abs_calE, as_Add=False)
        return expr.xreplace({abs_calE: (self.symbol / constant) ** (1 / power.as_base_exp()[1])})


class Notation:
    """Shows functions of calE, which come in the user's symbols, in the way that suits ``models``.

    ``is_solved`` says that a closed form follows, which brings a variable of its own.

    Attributes
    ----------
    variable : sympy.Symbol
        What the formulas are functions of: calE, an inverse length, a width or a pure number.
    constants, change : list of Formula
        The definitions of the level's constants, and that of the variable unless it is calE.
    """

    def __init__(
        self,
        H: Hamiltonian,
        level: int | sp.Symbol,
        basis: str | Family,
        shell: int | None,
        models: Sequence[sp.Expr],
        *,
        is_solved: bool = False,
    ) -> None:
        self.H, self.family = H, family_of(basis)
        self.index = sp.S(level if shell is None else shell)
        self._twins = positive_twins(H.parameters.values())
        self._twins |= whole_twins(H.ell.free_symbols | self.index.free_symbols)
        self._twins |= whole_twins(H.dimension.free_symbols, "positive")
        scale = sp.S(self.family.energy_scale(H, self.index)).xreplace(self._twins)
        self._sign = -1 if scale.is_negative else 1
        self._unit = self._sign * scale * H._problem.kinetic.xreplace(self._twins)  # |calE| L^2

        self._names = piece_names(H, level)
        self._constants: dict[sp.Expr, sp.Expr] = {}
        self._constants = name_level_constants(self._own(models[0]), self._names)
        self.constants = [Formula(s, self._shown(v)) for s, v in self._names.definitions.items()]
        self._variable = self._shortest_variable(list(map(self._own, models)), is_solved)
        self.variable, self.change = calE, []
        if self._variable.symbol != abs_calE:
            self.variable = self._variable.symbol
            self.change = [Formula(self.variable, self._shown(self._variable.definition), (calE,))]

    def definitions(self) -> list[Formula]:
        """What has to be defined before a formula in this notation."""
        return [*self.constants, *self.change]

    def value_at(self, sturmian_energy: sp.Expr) -> sp.Expr:
        """The value of the variable at a value of calE."""
        if self.variable == calE:
            return sturmian_energy
        definition = self._variable.definition.xreplace(restored(self._twins))
        return definition.xreplace({abs_calE: self._sign * sturmian_energy})

    def formula(self, left: Math | sp.Symbol, expr: sp.Expr) -> Formula:
        """``left`` = ``expr``, in the variable."""
        right = self._shown(self._in(self._variable, self._own(expr)))
        return Formula(left, right, descending=(self.variable,))

    def matrix(self, matrix: sp.MatrixBase) -> sp.MatrixBase:
        """A matrix, in the variable."""
        return matrix.applyfunc(lambda e: self._shown(self._in(self._variable, self._own(e))))

    def polynomial(self, expr: sp.Expr, unknown: sp.Symbol) -> sp.Expr | None:
        """A multiple of ``expr`` by powers of ``unknown`` and the variable, if it has that form."""
        variable = self._variable.symbol
        written = self._variable.put_into(self._own(expr))
        if not written.is_polynomial(unknown, variable):
            return None
        whole = sp.numer(factored(written))
        live = sp.Mul(*(factor for factor in sp.Mul.make_args(whole) if factor.has(unknown)))
        terms = sp.Poly(sp.expand(live).primitive()[1], unknown, variable).terms()
        sign = -1 if terms[0][1].could_extract_minus_sign() else 1
        total = sp.Add(*(factored(sign * c) * unknown**i * variable**j for (i, j), c in terms))
        return self._shown(total)

    def formulas(self, *pairs: tuple[Math | sp.Symbol, sp.Expr]) -> list[Formula]:
        """Several formulas, followed by the definitions of the long parts that they repeat."""
        lefts, rights = zip(*pairs, strict=True)
        written = [self._in(self._variable, self._own(right)) for right in rights]
        # Before a bracket such as (2n + 1), an f would be read as a function.
        letters = "QRP" if self.index.free_symbols else "fhq"
        symbols = (sp.Symbol(self._names.free(name), real=True) for name in letters)
        definitions, written = repeats_named(written, symbols)
        shown = [*zip(lefts, written, strict=True), *definitions.items()]
        return [Formula(left, self._shown(right), (self.variable,)) for left, right in shown]

    def stationarity(self, energy: sp.Expr) -> Formula:
        """The equation that holds where the derivative of ``energy`` vanishes."""
        terms = sp.Add.make_args(self._own(energy))  # one by one, which is quicker in SymPy
        slope = self._variable.put_into(sp.Add(*(term.diff(abs_calE) for term in terms)))
        left, right = two_sides(slope, self._variable.symbol)
        if left.is_Add and (left - right).free_symbols == {self._variable.symbol}:
            left, right = left - right, sp.S.Zero  # No coupling is there to be set apart.
        return Formula(self._shown(left), self._shown(right), descending=(self.variable,))

    def _own(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` in positive symbols, and with the level's constants."""
        return expr.xreplace(self._twins | {calE: self._sign * abs_calE}).xreplace(self._constants)

    def _shown(self, expr: sp.Expr) -> sp.Expr:
        return for_display(expr.xreplace(restored(self._twins) | {abs_calE: self._sign * calE}))

    @staticmethod
    def _in(variable: ShownVariable, expr: sp.Expr) -> sp.Expr:
        return simplified(variable.put_into(expr), variable.symbol)

    def _shortest_variable(self, models: list[sp.Expr], is_solved: bool) -> ShownVariable:
        def cost(variable: ShownVariable) -> float:
            written = sp.Tuple(*(for_display(self._in(variable, model)) for model in models))
            # A derivative repeats each function, with its arguments.
            functions = [f for f in written.atoms(sp.Function) if is_plain_function(f)]
            total = _APPEARANCES * sum(map(length, (*written, *functions, *functions)))
            if variable.symbol == abs_calE:
                return total
            return total + length(for_display(variable.definition)) + _NEW_SYMBOL

        natural = list(self._of_the_basis())
        # A negative calE stands under roots, which its inverse length does away with.
        plain = [] if self._sign < 0 and natural else [ShownVariable(abs_calE, abs_calE)]
        if is_solved:
            return [*plain, *natural][0]
        return min([*plain, *natural, *self._arguments(models)], key=cost)

    def _symbol(self, name: str) -> sp.Symbol:
        return sp.Symbol(self._names.free(name), positive=True)

    def _of_the_basis(self) -> Iterator[ShownVariable]:
        """The constant in the level's exponential factor, exp(-kappa r) or exp(-alpha x^2/2)."""
        try:
            form = self.family._laguerre_form(self.H, self.index)
        except InputError:  # a family of the user's own
            return
        rate = sp.S(form.rate).xreplace(self._twins) * form.decay
        definition = rate * (abs_calE / self._unit) ** sp.Rational(form.decay, 2)
        yield ShownVariable(self._symbol("kappa" if form.decay == 1 else "alpha"), definition)

    def _arguments(self, models: list[sp.Expr]) -> Iterator[ShownVariable]:
        """The pure numbers that the functions in the formulas depend on."""
        functions = filter(is_plain_function, sp.Tuple(*models).atoms(sp.Function))
        arguments = [a for f in functions if not isinstance(f, sp.log) for a in f.args]
        # A sum 1 + z under a root or a symbolic power is as good as a function of z.
        powers = (p for p in sp.Tuple(*models).atoms(sp.Pow) if not p.exp.is_Integer)
        for total in (power.base for power in powers if power.base.is_Add):
            constant, varying = total.as_independent(abs_calE, as_Add=True)
            arguments += [varying / constant] if constant else []
        terms = {t for a in arguments if isinstance(a, sp.Expr) for t in sp.Add.make_args(a)}
        for term in sorted(terms, key=sp.default_sort_key):
            constant, power = factored(term).as_independent(abs_calE, as_Add=False)
            base, exponent = power.as_base_exp()
            if base == abs_calE and exponent.is_Rational and (sign := known_sign(constant)):
                yield ShownVariable(self._symbol("z"), sign * constant * power)
                if self._sign < 0 and exponent.is_Integer:  # Such formulas hold the root of calE.
                    yield ShownVariable(self._symbol("z"), sp.sqrt(sign * constant * power))
