"""Means and transition elements, and the result that holds one."""

from dataclasses import dataclass, replace

import sympy as sp

from symsturm._certified.decimals import ball_in_decimals, shown_width
from symsturm._certified.eigenvalue import Eigenvalue, proof_status
from symsturm._errors import InputError
from symsturm._precision import bits_for, guarded, precision
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._states.approximate_states import approximate_element
from symsturm._states.elements import element
from symsturm._states.notation import bra_ket
from symsturm._states.operators import Operator, read_operator
from symsturm._typeset.blocks import Block, Formula, Math, Prose, Text
from symsturm._typeset.display import Displayable
from symsturm._variational.approximation import Approximation

AnyState = Eigenvalue | Approximation


@dataclass(frozen=True, repr=False)
class Value(Displayable):
    """A number that follows from states, as :func:`expectation` and :func:`transition` give it.

    Attributes
    ----------
    value : sympy.Float
        The number to ``digits`` significant digits, less than one unit off in the last. It is 0
        if it vanishes, or cannot be told from zero.
    interval : tuple of two sympy.Rational
        Bounds on the number. They also hold ``value``, and are both 0 if it is proved to vanish.
    certified : bool
        Whether ``interval`` is proved. If not, the value has converged as a box grew, or the
        states are approximations: then ``interval`` shows only their rounding, not their error.
    digits : int
        For approximations, fewer than theirs if their rounding leaves no more.
    states : tuple
        The state of a mean, or the bra and the ket.
    operator : sympy.Expr
        As it was read, with the derivative as i p_x / hbar.
    unit : str or None
        The unit of the number, if the Hamiltonian has units and the number has a dimension.
    """

    value: sp.Float
    interval: tuple[sp.Rational, sp.Rational]
    certified: bool
    digits: int
    states: tuple[AnyState, ...]
    operator: sp.Expr
    unit: str | None = None

    @property
    def hamiltonian(self) -> Hamiltonian:
        """The Hamiltonian of the ket."""
        return self.states[-1].hamiltonian

    def __float__(self) -> float:
        return float(self.value)

    @property
    def _is_approximate(self) -> bool:
        return isinstance(self.states[0], Approximation)

    def _title(self) -> str:
        status = "approximate" if self._is_approximate else proof_status(self.certified)
        if len(self.states) == 1:
            return f"Expectation value, level {self.states[0].level} ({status})"
        bra, ket = self.states
        return f"Transition element, levels {bra.level} and {ket.level} ({status})"

    @guarded
    def _blocks(self) -> list[Block]:
        bra, ket = self.states[0], self.states[-1]
        blocks = ket.hamiltonian._formula_blocks()
        is_other = bra.hamiltonian != ket.hamiltonian
        if is_other:
            formula = bra.hamiltonian._formula_blocks()[0]
            assert isinstance(formula, Formula)
            blocks += [Text("The primed state belongs to"), replace(formula, left=Math("H'", "H'"))]
        label = bra_ket(bra.level, self.operator, ket.level, ket.hamiltonian, is_other)
        return [
            *blocks,
            Prose("With normalised states, counted from 0,"),
            Formula(label, self.value),
            *([Text(f"The unit is {self.unit}.")] if self.unit else []),
            self._claim(),
        ]

    def _claim(self) -> Text:
        lo, hi = self.interval
        if self._is_approximate:
            zero = " It cannot be told from zero." if lo < 0 < hi else ""
            which = "state is" if len(self.states) == 1 else "states are"
            return Text(f"The {which} approximate, so this is not the true value.{zero}")
        if lo == hi:
            return Text(
                "The value is exact."
                if self.certified
                else "The value is exact if the level exists."
            )
        width = shown_width(lo, hi)
        zero = " It cannot be told from zero." if self.value.is_zero else ""
        if self.certified:
            return Text(
                "The value is proved to lie in an interval narrower than ", width, "." + zero
            )
        caveat = ". The potential could not be bounded at an end, so this is not a proof."
        return Text("The value has converged to within ", width, caveat + zero)


@guarded
def expectation(state: AnyState, operator: object) -> Value:
    """The mean of an operator in a true state, with a proof of its digits.

    Parameters
    ----------
    state : Eigenvalue or Approximation
        An approximation gives the mean in its own wavefunction, which is never certified.
    operator : str or sympy.Expr
        Any function of the coordinate that a potential may hold, plus constants times ``p^2``
        and ``d/dx``.

    Returns
    -------
    Value
        To the state's digits.

    Raises
    ------
    NoSolutionError
        If the integral diverges.
    InputError
        If the operator cannot be read, or the level is degenerate.

    Examples
    --------
    >>> from symsturm import eigenvalue
    >>> expectation(eigenvalue("p^2 + x^4", digits=15), "x^2").value
    0.362022648788677
    """
    return _value((state,), operator)


@guarded
def transition(bra: AnyState, operator: object, ket: AnyState) -> Value:
    """The element of an operator between two true states, with a proof of its digits.

    The states may belong to different Hamiltonians. In ``r`` this is the radial integral, and
    ``ell`` may differ. The operator is as for :func:`expectation`, and acts on the ket. The value
    has the digits of the state that has fewer. Both states may instead be approximations, with
    the same basis family and centre.

    Examples
    --------
    >>> from symsturm import eigenvalue
    >>> a, b = (eigenvalue("p^2 + x^4", level, digits=15) for level in (0, 1))
    >>> transition(a, "x", b).value
    0.600804942333630
    """
    return _value((bra, ket), operator)


def _value(states: tuple[AnyState, ...], operator: object) -> Value:
    """The one place that asks which kind the states are."""
    for state in states:
        if not isinstance(state, AnyState):
            raise InputError(
                f"A state is a result of eigenvalue() or approximate(), not a "
                f"{type(state).__name__}. The order is "
                "expectation(state, operator), or transition(bra, operator, ket)."
            )
    _check_same_space(states[0].hamiltonian, states[-1].hamiltonian)
    read = read_operator(operator, states[-1].hamiltonian)
    true = tuple(state for state in states if isinstance(state, Eigenvalue))
    approximate = tuple(state for state in states if isinstance(state, Approximation))
    if true and approximate:
        raise InputError(
            "One state is true and the other approximate. Take both from eigenvalue(), or both "
            "from approximate()."
        )
    return _between_true_states(true, read) if true else _between_approximations(approximate, read)


def _between_approximations(states: tuple[Approximation, ...], operator: Operator) -> Value:
    digits = min(state.digits for state in states)
    ball = approximate_element(states[0], operator, states[-1])
    with precision(bits_for(digits) + 64):
        if not ball.is_exact() and not ball.contains(0):
            # The radius must stay below a third of the last place.
            places = abs(ball).log_base(10).lower().floor() + 1 - (3 * ball.rad()).log_base(10)
            digits = min(digits, int(float(places.lower().floor())))
        if digits < 1:
            ball, digits = ball.union(-ball), 1
        value, interval = ball_in_decimals(ball, digits)
    return Value(value, interval, False, digits, states, operator.typed, operator.unit)


def _between_true_states(states: tuple[Eigenvalue, ...], operator: Operator) -> Value:
    digits = min(state.digits for state in states)
    found = element(states[0], operator, states[-1], digits)
    value, interval = ball_in_decimals(found.ball, digits)
    return Value(value, interval, found.is_proved, digits, states, operator.typed, operator.unit)


def _check_same_space(bra: Hamiltonian, ket: Hamiltonian) -> None:
    a, b = bra._problem.domain, ket._problem.domain
    if (a.coordinates, a.dimension) != (b.coordinates, b.dimension):
        raise InputError(
            "The two states live in different spaces. Both must have the same coordinates, and if "
            "radial the same dimension."
        )
    if bra.units != ket.units:
        raise InputError("The two states are in different units. Give both Hamiltonians the same.")
