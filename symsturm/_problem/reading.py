"""Sort what was read into kinetic term, potential, coordinates, settings and domain."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from symsturm import abc
from symsturm._errors import InputError
from symsturm._parse.arithmetic import INFINITE, add, multiply, power, rebuild
from symsturm._parse.kinetic import POSITIONS, orders_momentum, split_kinetic
from symsturm._parse.names import TextParameter, ambiguous
from symsturm._parse.statement import Reading, read, read_domain
from symsturm._parse.values import exact_expression, warn
from symsturm._problem.as_typed import (
    DEFAULTS,
    OPERATORS,
    SYMBOLIC,
    TypedHamiltonian,
    by_name,
    checked_settings,
    constant_value,
    refuse_radial_settings,
)
from symsturm._problem.pieces import between_walls
from symsturm._problem.typed_domain import natural_ends

# The sets of coordinates that a problem may have.
_SPACES = ((abc.x,), (abc.r,), (abc.x, abc.y), (abc.x, abc.y, abc.z))


def _space(present: set[sp.Symbol], directions: set[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    """The coordinates of a problem, from those in its potential and in its kinetic term."""
    if directions and not present <= directions:
        missing = ", ".join(sorted(f"p_{q}^2" for q in present - directions))
        raise InputError(f"The kinetic term lacks {missing}. Add it, or write p^2 for the whole.")
    for space in (*_SPACES, (abc.y,), (abc.z,)):
        if set(space) == present | directions:
            return space
    found = " and ".join(sorted(map(str, present | directions))) or "no coordinate"
    raise InputError(
        f"The Hamiltonian has {found}. Use x for the line, r for a radial problem, or x, y (and z) "
        "for Cartesian coordinates; these letters cannot name parameters. A free particle needs "
        'a domain, as in "p^2, 0 < x < 1".'
    )


def read_hamiltonian(
    h: object,
    given: Mapping[str, object],
    domain: object = None,
    boundary: object = None,
    units: object = None,
) -> TypedHamiltonian:
    """Read text or SymPy, with the settings and other options that were given as keywords."""
    if isinstance(h, str):
        reading = read(h, units is not None)
    elif isinstance(h, sp.Expr | sp.Poly):
        reading = Reading(exact_expression(h, "The Hamiltonian"))
        if orders_momentum(reading.expr, OPERATORS):
            raise InputError(
                "The Hamiltonian holds a product of a momentum and a coordinate. Only a constant "
                "times p^2, plus a potential, can be solved: work out any commutator first."
            )
    else:
        raise InputError(f"A Hamiltonian is text or a SymPy expression, not {type(h).__name__}.")
    if isinstance(domain, str) and not reading.coordinate:
        named = read_domain(domain, bool(units or reading.units))[0]
        reading.coordinate = named if named in OPERATORS else ""
    in_text = _on_all_of_space(reading, given, is_confined=domain is not None)
    in_text = in_text.in_units(reading.units or units)
    if reading.units and units is not None and in_text.units != in_text.in_units(units).units:
        raise InputError("The units are given in the text and as an option. Keep one.")
    in_text = in_text.within(reading.ends or None, reading.boundary)
    as_typed = in_text.within(domain, boundary)
    if reading.ends and as_typed.ends != in_text.ends:
        raise InputError("The domain is given in the text and as an option. Keep one.")
    if reading.boundary and as_typed.boundary != in_text.boundary:
        raise InputError("The boundary is given in the text and as an option. Keep one.")
    as_typed = as_typed.changed(reading.values) if reading.values else as_typed
    return _with_walls(as_typed)


def _with_walls(typed: TypedHamiltonian) -> TypedHamiltonian:
    """The same with a domain in the place of infinite pieces."""
    if not typed.potential.has(INFINITE):
        return typed
    if len(typed.coordinates) > 1:
        raise InputError("A Cartesian problem cannot have infinite pieces, which make a domain.")
    ends = typed.ends or natural_ends(typed.coordinates)
    V, free = between_walls(typed.potential, typed.coordinates[0], (ends[0], ends[1]))
    if free != ends and set(typed.boundary) - {"dirichlet"}:
        raise InputError(
            "The potential has infinite pieces as well as a boundary condition. Leave them out, "
            "and give the walls as a domain."
        )
    walled = replace(typed, potential=V).within(free, None)
    infinite = sp.Add(*(term for term in sp.Add.make_args(typed.potential) if term.has(INFINITE)))
    has_parameters = sp.Tuple(infinite, *ends).atoms(TextParameter) != {INFINITE}
    return replace(walled, walls=(infinite, *ends)) if has_parameters else walled


def _present(
    reading: Reading, V: sp.Expr, directions: set[sp.Symbol], if_free: sp.Symbol | None
) -> set[sp.Symbol]:
    """The coordinates that the potential or a range names. A free particle's is ``if_free``."""
    present = {q for q in POSITIONS if V.has(q) or q.name in reading.names}
    in_formula = present | directions
    if not reading.coordinate:
        return present if in_formula or if_free is None else {if_free}
    named = OPERATORS.get(reading.coordinate, abc.x)
    if len(in_formula) == 1 and named not in in_formula:
        raise InputError(
            f"The domain is a range of {reading.coordinate}, but the coordinate is "
            f"{min(in_formula)}."
        )
    return present | {named}


def _on_all_of_space(
    reading: Reading, given: Mapping[str, object], is_confined: bool
) -> TypedHamiltonian:
    """The Hamiltonian without its domain. The settings are taken out of the reading's values."""
    expr, typed_names = reading.expr, reading.names
    own = [s for s in sorted(expr.free_symbols, key=sp.default_sort_key) if s.name in OPERATORS]
    own = [symbol for symbol in own if symbol not in OPERATORS.values()]
    if own:
        expr = rebuild(expr, {symbol: OPERATORS[symbol.name] for symbol in own})
    known = by_name(expr.free_symbols - set(OPERATORS.values()))
    c, V, directions = split_kinetic(expr)
    is_radial_given = bool(given.keys() & {"ell", "dimension"})
    if_free = (abc.r if is_radial_given else abc.x) if is_confined else None
    space = _space(_present(reading, V, directions, if_free), directions)
    name = "" if reading.coordinate in OPERATORS else reading.coordinate
    if space in ((abc.y,), (abc.z,)):  # a line under another name
        name, V, space = space[0].name, rebuild(V, {space[0]: abc.x}), (abc.x,)
    radial = space == (abc.r,)
    if "I" in typed_names and not c.has(known.get("I", abc.p)) and _is_pt_symmetric(V, known):
        raise ambiguous("I", "the imaginary unit (the potential is not real)", "a parameter, I_0")

    settings = _chosen_settings(given, reading.values, known, typed_names, radial)
    values = DEFAULTS | settings
    # Outside a radial problem, an ell or a dimension in the formula is an ordinary parameter.
    built_in = tuple(n for n in DEFAULTS if n in known and (radial or n in ("hbar", *settings)))
    replacements = {known[name]: values[name] for name in built_in}
    if replacements:
        c, V = rebuild(c, replacements), rebuild(V, replacements)
    if not radial:
        refuse_radial_settings({n: v for n, v in settings.items() if n not in built_in}, space)
        values |= {"ell": sp.S.Zero, "dimension": sp.Integer(len(space))}
    elif directions:
        V = _without_barrier(c, V, values, typed_ell="ell" in known)
        built_in = tuple(DEFAULTS)
    elif "ell" in known and expr.coeff(abc.r, -2).has(known["ell"]):
        warn(
            "p^2 already holds the centrifugal term, so the one typed is added to it. Leave it "
            "out, or write p_r^2 for the radial part alone."
        )
    checked = checked_settings(values)
    return TypedHamiltonian(c, V, checked, space, tuple(own), built_in, coordinate_name=name)


def _chosen_settings(
    given: Mapping[str, object],
    clauses: dict[str, sp.Expr | str],
    known: Mapping[str, sp.Symbol],
    typed_names: frozenset[str],
    radial: bool,
) -> dict[str, sp.Expr]:
    """The settings that a keyword, a clause or the formula speaks of. It takes those clauses out.

    One that is only named in the formula stays symbolic.
    """
    settings = {name: constant_value(value, name, known) for name, value in given.items()}
    for name in DEFAULTS.keys() & clauses.keys():
        value = constant_value(clauses.pop(name), name, known)
        if settings.setdefault(name, value) != value and value.is_number:
            raise InputError(f"{name} is {value} in the text but {settings[name]} as an option.")
    # A derivative brings an hbar of its own, which is 1 unless the user speaks of hbar.
    named = {name for name in known if name != "hbar" or not typed_names or "hbar" in typed_names}
    if "hbar" in typed_names:
        settings.setdefault("hbar", abc.hbar)
    for name in named & (DEFAULTS.keys() if radial else {"hbar"}):
        symbol = known[name]
        settings.setdefault(name, SYMBOLIC[name] if isinstance(symbol, TextParameter) else symbol)
    return settings


def _is_pt_symmetric(V: sp.Expr, known: Mapping[str, sp.Symbol]) -> bool:
    """Whether a typed I stands where the imaginary unit does in p^2 + I x^3."""
    I = known.get("I")
    if I is None or not V.has(abc.x):
        return False
    return rebuild(V, {I: -I, abc.x: -abc.x}) == V and V.subs(I, -I) != V


def _without_barrier(
    c: sp.Expr, V: sp.Expr, settings: Mapping[str, sp.Expr], typed_ell: bool
) -> sp.Expr:
    """The potential that goes with p^2, given the one that goes with p_r^2 or -d^2/dr^2."""
    L = settings["ell"] + (settings["dimension"] - 3) / 2
    barrier = multiply(c, power(settings["hbar"], sp.Integer(2)), L, L + 1)
    if barrier == 0:
        return V
    if not typed_ell:
        raise ambiguous(
            "With this ell and dimension, d^2/dr^2 or p_r^2",
            "the whole kinetic term (write p^2)",
            "its radial part alone (leave out ell and dimension)",
        )
    coefficient = V.coeff(abc.r, -2)
    rest = [term for term in sp.Add.make_args(V) if term.coeff(abc.r, -2) == 0]
    return add(*rest, sp.factor(coefficient - barrier) / abc.r**2)
