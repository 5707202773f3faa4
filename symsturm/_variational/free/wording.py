"""What the results with an optimised centre, power or aspect say of that, and ask for again."""

import dataclasses

import sympy as sp

from symsturm._typeset.blocks import Block, Text
from symsturm._variational.request import OPTIMAL, Request, settled_request
from symsturm._variational.result import VariationalResult
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import calE


def freed_request(result: VariationalResult, freed: tuple[str, ...]) -> Request:
    """The request for a result's functions, with the keywords in ``freed`` "optimal" again."""
    placement = result._center_point, result._own_power, result.aspect
    request = settled_request(result.level, result.indices, result.basis, *placement)
    return dataclasses.replace(
        request,
        center=OPTIMAL if "center" in freed else request.center,
        power=OPTIMAL if "power" in freed else request.power,
        aspect=OPTIMAL if "aspect" in freed else request.aspect,
    )


def freed_setting(result: VariationalResult, freed: tuple[str, ...]) -> list[Block]:
    """The problem and the method's choices, with symbols for what is optimised."""
    space = TrialSpace(result.hamiltonian, freed_request(result, freed))
    in_symbols = VariationalResult(**VariationalResult._fields_of(space))
    return [*in_symbols._setting_blocks(), what_varies(space)]


def what_varies(space: TrialSpace) -> Text:
    """The sentence that names all that the energy is minimised over."""
    return Text("The energy is minimised over ", *listed_variables(space), ".")


def listed_variables(space: TrialSpace) -> list[str | sp.Basic]:
    """The parts of "calE, x_0 and s"."""
    *first, last = calE, *map(space.public, space.freed)
    parts = [part for symbol in first for part in (symbol, ", ")]
    return [*parts[:-1], " and ", last] if first else [last]
