"""A Hamiltonian as it was typed, and how values and options change it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from symsturm import _limits, abc
from symsturm._errors import InputError
from symsturm._exact.signs import sign_of
from symsturm._parse.arithmetic import rebuild
from symsturm._parse.kinetic import MOMENTA, POSITIONS
from symsturm._parse.names import TextParameter, canonical
from symsturm._parse.statement import read_boundary, read_domain
from symsturm._parse.unit_names import IN_FORMULAS, is_unit, unit_symbol
from symsturm._parse.values import assume_positive, exact_expression
from symsturm._problem.typed_domain import Side, exact_ends, exact_sides, mapped_side, natural_ends
from symsturm._units.quantities import read_quantity, with_formula_units
from symsturm._units.system import UnitSystem, read_system

#: The symbols of ``abc`` for the coordinates and momenta, by name.
OPERATORS = {symbol.name: symbol for symbol in (*POSITIONS, *MOMENTA)}
#: The settings of a Hamiltonian: the value of each if it is not given, and if it is left open.
DEFAULTS = {"hbar": sp.S.One, "ell": sp.S.Zero, "dimension": sp.Integer(3)}
SYMBOLIC = {
    "hbar": abc.hbar,
    "ell": abc.ell,
    "dimension": sp.Symbol("dimension", integer=True, positive=True),
}


@dataclass(frozen=True)
class TypedHamiltonian:
    """A Hamiltonian before anything is assumed of the parameters that were typed as text."""

    coefficient: sp.Expr  # of p^2
    potential: sp.Expr
    settings: tuple[sp.Expr, ...]  # hbar, ell and dimension
    coordinates: tuple[sp.Symbol, ...]
    symbols: tuple[sp.Symbol, ...]  # the user's own p and coordinates
    built_in: tuple[str, ...]  # the settings that the formula itself depends on
    ends: tuple[sp.Expr, ...] = ()  # of the domain, if one was given
    boundary: tuple[Side, ...] = ()  # the condition at each of those ends
    coordinate_name: str = ""  # what the user calls x, if not x
    units: UnitSystem | None = None
    # With units, a parameter stays in the formula and its value stands beside it.
    quantities: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    # The infinite pieces that gave ``ends``, and the two ends before that, to check values against.
    walls: tuple[sp.Expr, ...] = field(default=(), compare=False)

    @property
    def is_angular(self) -> bool:
        """Whether the coordinate is an angle, and so has no unit."""
        return self.coordinate_name in ("phi", "theta")

    @property
    def own_coordinate(self) -> sp.Symbol:
        """The symbol that ``coordinate_name`` names."""
        given = (symbol for symbol in self.symbols if symbol.name == self.coordinate_name)
        return next(given, sp.Symbol(self.coordinate_name, real=True))

    @property
    def settings_by_name(self) -> dict[str, sp.Expr]:
        return dict(zip(DEFAULTS, self.settings, strict=True))

    def sides_at_walls(self) -> list[Side | None]:
        """The condition at each end of a given domain, or None where the end is a natural one."""
        ends = zip(self.boundary, self.ends, natural_ends(self.coordinates), strict=False)
        return [None if end == natural else side for side, end, natural in ends]

    def own_symbols(self) -> dict[sp.Symbol, sp.Symbol]:
        """The user's symbol for p and each coordinate, where it is not that of ``abc``."""
        own = {OPERATORS[s.name]: s for s in self.symbols if s.name != self.coordinate_name}
        return own | ({abc.x: self.own_coordinate} if self.coordinate_name else {})

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "TypedHamiltonian":
        """The same with ``change`` applied to each formula and number in it."""
        return replace(
            self,
            coefficient=change(self.coefficient),
            potential=change(self.potential),
            settings=tuple(map(change, self.settings)),
            ends=tuple(end if end.is_infinite else change(end) for end in self.ends),
            boundary=tuple(mapped_side(side, change) for side in self.boundary),
            walls=tuple(part if part.is_infinite else change(part) for part in self.walls),
        )

    def within(self, domain: object, boundary: object) -> "TypedHamiltonian":
        """The same with another domain or boundary. One that is None stays as it is."""
        if domain is None and boundary is None:
            return self
        if len(self.coordinates) > 1:
            raise InputError(
                "A Cartesian problem cannot have a domain or a boundary. They are for one "
                "coordinate, such as x or r."
            )
        own_name = self.coordinate_name or self.coordinates[0].name
        if isinstance(domain, str):
            name, domain = read_domain(domain, self.units is not None)
            if name not in ("", own_name):
                raise InputError(
                    f"The domain is a range of {name}, but the coordinate is {own_name}."
                )

        def exact(value: object, name: str) -> sp.Expr:
            constant = self._value(value, name, is_in_formula=True)
            if constant.has(abc.hbar) and self.settings_by_name["hbar"] != abc.hbar:
                raise InputError(f"hbar can stand in {name} only while it is symbolic.")
            return constant

        if isinstance(boundary, str):
            boundary = read_boundary(boundary, self.units is not None) or "dirichlet"
        natural = natural_ends(self.coordinates)
        ends = self.ends or natural
        if domain is not None:
            ends = exact_ends(domain, self.coordinates, exact)
        sides = self.boundary
        at_walls = set(self.sides_at_walls()) - {None}
        if boundary is None and at_walls == {"neumann"}:  # It holds at any further wall too.
            boundary = "neumann"
        if boundary is not None or not sides:
            has_wall = (ends[0] != natural[0], ends[1] != natural[1])
            sides = exact_sides(boundary, has_wall, exact)
        walls = self.walls if domain is None else ()
        return replace(self, ends=ends, boundary=sides, walls=walls)._checked()

    def _checked(self) -> "TypedHamiltonian":
        """The same, with distinct names, a value for each unit, and no value that is unused."""
        if self.coordinate_name in by_name(self.parameters()):
            raise InputError(f"{self.coordinate_name} is the coordinate. Give a constant.")
        if self.units is None:
            return self
        symbols = self.free_symbols()
        in_use = tuple((symbol, value) for symbol, value in self.quantities if symbol in symbols)
        return replace(self, units=self.units.knowing(filter(is_unit, symbols)), quantities=in_use)

    def in_units(self, units: object) -> "TypedHamiltonian":
        """The same formula, in which the names of units and constants mean those."""
        if units is None:
            return self
        hbar, *others = self.settings
        if hbar != 1 and str(hbar) != "hbar":
            raise _hbar_is_physical()
        typed = replace(self, settings=(sp.S.One, *others)).mapped(with_formula_units)
        return replace(typed, units=read_system(units))._checked()

    def _value(self, value: object, name: str, is_in_formula: bool = False) -> sp.Expr:
        """An exact value for a parameter, or for an end or a weight, which are in the formula."""
        known = {canonical(s.name): s for s in self.parameters() | dict(self.quantities).keys()}
        if self.units is None:
            return constant_value(value, name, known)
        exact = constant_value(read_quantity(value, name, known), name, known)
        if not is_in_formula and all(map(is_unit, exact.free_symbols)):
            return exact
        # A formula has fewer names for units than a value has: its m would read back as a mass.
        exact = exact.xreplace({unit_symbol("m"): unit_symbol("meter")})
        for symbol in filter(is_unit, exact.free_symbols):
            if symbol.name not in IN_FORMULAS:
                raise InputError(
                    f"{symbol} cannot be the unit of {name}. Put a parameter in that place, and "
                    "give it the value."
                )
        return exact

    def free_symbols(self) -> set[sp.Symbol]:
        """Every symbol in it: coordinates, parameters with or without a value, and units."""
        weights = (w for side in self.boundary if not isinstance(side, str) for w in side)
        parts = (self.coefficient, self.potential, *self.settings, *self.ends, *weights)
        values = (value for _, value in self.quantities)
        return set().union(*(part.free_symbols for part in (*parts, *values)))

    def parameters(self) -> set[sp.Symbol]:
        """The symbols that still need a value."""
        symbols = self.free_symbols() - set(POSITIONS) - dict(self.quantities).keys()
        return {symbol for symbol in symbols if not is_unit(symbol)}

    def changed(self, values: Mapping[str, object]) -> "TypedHamiltonian":
        """The same with values for some parameters or settings, given by canonical name."""
        known = {canonical(symbol.name): symbol for symbol in self.parameters()}
        settings = self.settings_by_name
        in_settings = sp.Tuple(*self.settings).free_symbols
        replacements = {}  # values that go into the formulas
        reset = {}  # values for settings that have one already
        quantities = dict(self.quantities)
        for name, value in values.items():
            exact = self._value(value, name)
            is_quantity = self.units and all(map(is_unit, exact.free_symbols))
            if self.units and name == "hbar":
                raise _hbar_is_physical()
            if is_quantity and name in known and known[name] not in in_settings:
                quantities[known[name]] = exact
            elif name in known:  # a parameter
                replacements[known[name]] = exact
            elif name in settings and settings[name].is_Symbol:  # a setting that is still open
                replacements[settings[name]] = exact
            elif name in settings and (name not in self.built_in or exact == settings[name]):
                reset[name] = exact
            elif name in settings:
                raise InputError(
                    f"{name} is already {settings[name]} in the formula. Read it anew."
                )
            else:
                raise _no_such_parameter(name, known)
        changed = self.mapped(lambda part: rebuild(part, replacements))
        settings = changed.settings_by_name | reset
        if self.coordinates != (abc.r,):
            refuse_radial_settings(reset, self.coordinates)
            settings["dimension"] = self.settings_by_name["dimension"]
        in_order = tuple(sorted(quantities.items(), key=str))
        return replace(changed, settings=checked_settings(settings), quantities=in_order)._checked()


def _no_such_parameter(name: str, known: Mapping[str, sp.Symbol]) -> InputError:
    others = f"Its parameters are {', '.join(sorted(known))}" if known else "It has none"
    return InputError(f"The Hamiltonian has no parameter {name}. {others}.")


def _hbar_is_physical() -> InputError:
    return InputError("With units, hbar is Planck's constant and takes no other value.")


def by_name(symbols: set[sp.Symbol]) -> dict[str, sp.Symbol]:
    """Parameters by canonical name, which must be theirs alone."""
    found: dict[str, sp.Symbol] = {}
    for symbol in symbols:
        name = canonical(symbol.name)
        if name in ("E", "calE"):
            meaning = "the energy" if name == "E" else "the Sturmian energy"
            raise InputError(
                f"{name} is {meaning}, and cannot be a parameter. Use another name, such as F or "
                "E0; for Euler's number write exp(1)."
            )
        if found.setdefault(name, symbol) != symbol:
            raise InputError(f"Two different symbols are named {name}. Use one, or rename one.")
    return found


def constant_value(value: object, name: str, known: Mapping[str, sp.Symbol]) -> sp.Expr:
    """A value for a parameter. A name in it that the Hamiltonian already has is that parameter."""
    exact = exact_expression(value, name)
    if exact.has(sp.I):
        raise InputError(f"{name} must be real, not {exact}.")
    same = {}
    for symbol in exact.free_symbols:
        if symbol.name in OPERATORS:
            raise InputError(f"The value of {name} cannot depend on {symbol}. Give a constant.")
        existing = known.get(canonical(symbol.name), symbol)
        if isinstance(symbol, TextParameter) and name in ("ell", "dimension") and symbol is exact:
            # A name that is given for ell or the dimension stands for a whole number.
            whole = sp.Symbol(symbol.name, **SYMBOLIC[name].assumptions0)
            existing = whole if existing is symbol else existing
        if isinstance(symbol, TextParameter) or assume_positive(existing) == symbol:
            same[symbol] = existing
    return rebuild(exact, same)


def checked_settings(settings: Mapping[str, sp.Expr]) -> tuple[sp.Expr, ...]:
    """The values of hbar, ell and dimension, if they are possible ones."""
    hbar = assume_positive(settings["hbar"])
    if hbar.is_positive is False or (hbar.is_number and sign_of(hbar) != 1):
        raise InputError(f"hbar must be positive, not {settings['hbar']}.")
    for name, least, most in (("ell", 0, _limits.LEVEL), ("dimension", 1, _limits.DIMENSION)):
        if settings[name].is_number or any(map(is_unit, settings[name].free_symbols)):
            _limits.whole_number(settings[name], name, least=least, most=most)
    if settings["dimension"] == 1 and settings["ell"].is_number and settings["ell"] > 1:
        raise InputError("In one dimension ell is the parity, so it can only be 0 or 1.")
    return tuple(settings[name] for name in DEFAULTS)


def refuse_radial_settings(given: Mapping[str, sp.Expr], space: tuple[sp.Symbol, ...]) -> None:
    """Refuse an ell or a dimension that says something, in a problem that is not radial."""
    if given.get("ell", 0) != 0 or given.get("dimension", 3) not in (3, len(space)):
        raise InputError(
            f"ell and dimension are for radial problems, but this one is in "
            f"{', '.join(map(str, space))}. Write the potential in r, or leave them out."
        )
