"""Real roots of polynomials up to degree four, written so that every piece is real."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import sympy as sp

from symsturm._balls.evaluate import to_ball
from symsturm._exact.forms.measure import length
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.nested_number import sealed
from symsturm._exact.real_root import RealRoot
from symsturm._exact.signs import sign_of
from symsturm._precision import bits_for, precision, to_float

#: The highest degree at which every polynomial has its roots in radicals.
RADICAL_DEGREE = 4
_THIRD = sp.Rational(1, 3)
# Nested radicals cancel heavily, so their pieces are evaluated to this many digits. A sign is
# read only from a result above 10^(-_DIGITS/4), far over what rounding leaves of a true zero.
_DIGITS = 300
# In letters: a piece that is no longer gets no name, and a formula that is no longer fits a line.
_SHORTEST_NAMED = 3
_LONGEST_JOINED = 30


class Abbreviations:
    """Symbols for the repeated pieces of a formula, each defined from the earlier ones.

    ``free`` gives the form of a name that no parameter has. With ``allows_hyperbolic``, a cubic
    with symbols is solved by cosh or sinh. That is short, but fails where its linear term is 0.
    """

    def __init__(
        self, subscript: str = "", taken: Iterable[str] = (), free: Callable[[str], str] = str
    ) -> None:
        self.subscript, self.taken, self.free = subscript, set(taken), free
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self.quantities: set[sp.Symbol] = set()
        self.allows_hyperbolic = False
        self._values: dict[sp.Symbol, sp.Expr] = {}

    def copy(self) -> "Abbreviations":
        """The same names, to which others can be added apart."""
        other = Abbreviations(self.subscript, self.taken, self.free)
        other.definitions, other.quantities = dict(self.definitions), set(self.quantities)
        return other

    def name(self, stem: str, expr: sp.Expr) -> sp.Expr:
        """A symbol for ``expr``, unless it is shorter than one."""
        if expr.is_Atom or (expr.free_symbols and length(expr) <= _SHORTEST_NAMED):
            return expr
        return self._define(self._symbol(f"{stem}_{self.subscript}", real=True), expr)

    def quantity(self, name: str, expr: sp.Expr, *, positive: bool = True) -> sp.Symbol:
        """A symbol that has a meaning, such as a coupling. It is kept however seldom it is used."""
        symbol = self._symbol(name, **{"positive" if positive else "real": True})
        self.quantities.add(symbol)
        return self._define(symbol, expr)

    def _symbol(self, name: str, **assumptions: bool) -> sp.Symbol:
        while self.free(name) in self.taken:
            stem, underscore, subscript = name.partition("_")
            name = f"{stem}~{underscore}{subscript}"
        self.taken.add(self.free(name))
        return sp.Symbol(self.free(name), **assumptions)

    def _define(self, symbol: sp.Symbol, expr: sp.Expr) -> sp.Symbol:
        self.definitions[symbol] = expr
        return symbol

    def pruned(self, result: sp.Expr) -> tuple[dict[sp.Symbol, sp.Expr], sp.Expr]:
        """The definitions and the result, with each short piece that is used once put in place."""
        kept: dict[sp.Symbol | None, sp.Expr] = {None: result, **self.definitions}
        for symbol in reversed(self.definitions):
            uses = {key: count for key, value in kept.items() if (count := value.count(symbol))}
            if symbol in self.quantities or sum(uses.values()) > 1:
                continue
            if not uses:
                del kept[symbol]
            elif not kept[symbol].has(sp.Piecewise, sp.sinh, sp.cosh):
                (user,) = uses
                if length(kept[symbol]) + length(kept[user]) <= _LONGEST_JOINED:
                    kept[user] = kept[user].xreplace({symbol: kept.pop(symbol)})
        return {s: kept[s] for s in self.definitions if s in kept}, kept[None]

    def value(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` without any names."""
        for symbol in self.definitions:
            if symbol not in self._values and expr.has(symbol):
                self._values[symbol] = self.value(self.definitions[symbol])
        return sealed(expr.xreplace(self._values))

    def number(self, expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """``expr`` at values of the parameters, to many digits. Each piece is evaluated once."""
        known = {s: v if s.is_integer else v.evalf(_DIGITS) for s, v in values.items()}
        # ``expr`` is evaluated last, like one more definition, under the key None.
        for symbol, definition in (*self.definitions.items(), (None, expr)):
            # Exact irrationals go first, since SymPy is slow to reason about them.
            surds = (power for power in definition.atoms(sp.Pow) if power.base.is_Rational)
            exact = (*definition.atoms(sp.CRootOf, RealRoot), *(s for s in surds if s.is_number))
            with precision(bits_for(_DIGITS)):
                known |= {number: to_float(to_ball(number), _DIGITS) for number in exact}
            value = definition.xreplace(known)
            known[symbol] = (value.doit() if value.has(sp.Sum) else value).evalf(_DIGITS)
        return known[None]

    def sign(self, expr: sp.Expr) -> int | None:
        """The sign of an expression that may hold names, or None if it is open."""
        if not self.has_parameters(expr):
            number = self.number(expr, {})
            if number.is_comparable and abs(number) > sp.Float(10) ** (-_DIGITS // 4):
                return 1 if number > 0 else -1
        for symbol, definition in reversed(self.definitions.items()):
            if symbol not in self.quantities:  # A quantity's symbol carries its sign.
                expr = expr.xreplace({symbol: definition})
        return known_sign(sealed(expr))

    def has_parameters(self, expr: sp.Expr) -> bool:
        """Whether the expression, or any definition, holds a symbol that is no name."""
        return not sp.Tuple(expr, *self.definitions.values()).free_symbols <= set(self.definitions)


def known_sign(expr: sp.Expr) -> int | None:
    """The sign of ``expr``. Sums over an index are means of positive functions, so positive."""
    return sign_of(expr.xreplace({s: sp.Dummy(positive=True) for s in expr.atoms(sp.Sum)}))


def _tidy(expr: sp.Expr) -> sp.Expr:
    """A number multiplied out, so that its surds combine, or else a formula simplified."""
    if expr.is_number:
        return sp.expand(expr)
    return simplified(expr)


def _cases(names: Abbreviations, test: sp.Expr, positive: Callable, otherwise: Callable) -> sp.Expr:
    """One formula where ``test`` > 0 and another elsewhere; both only if its sign is open."""
    sign = names.sign(test)
    if sign is None:
        return sp.Piecewise((positive(), test > 0), (otherwise(), True))
    return positive() if sign > 0 else otherwise()


def real_root(
    coefficients: Sequence[sp.Expr], names: Abbreviations, below: int = 0, *, positive: bool = False
) -> sp.Expr:
    """The largest real root of z^d + c[0] z^(d-1) + ..., or the one ``below`` places under it.

    A root other than the largest needs numeric coefficients. With ``positive``, a case in which the
    root cannot be positive is left out.
    """
    if len(coefficients) == 1:
        return -coefficients[0]
    if len(coefficients) == 2:
        b, c = coefficients
        return -b / 2 + (-1) ** below * sp.sqrt(_tidy(b**2 / 4 - c))
    if len(coefficients) == 3:
        # The roots multiply to -c[2] < 0, so if only one is real, it is negative.
        all_real = positive and names.sign(coefficients[2]) == 1
        return _cubic(coefficients, names, below, all_real=all_real)
    return _quartic(coefficients, names, below)


def cosine_root(p: sp.Expr, q: sp.Expr, below: int, name: Callable = lambda _, v: v) -> sp.Expr:
    """A root of y^3 = p y + q when all three are real."""
    angle = name("phi", sp.acos(3 * sp.sqrt(3) * q / (2 * p ** sp.Rational(3, 2))))
    return 2 * sp.sqrt(p / 3) * sp.cos(angle / 3 - 2 * sp.pi * below / 3)


def _cubic(
    coefficients: Sequence[sp.Expr],
    names: Abbreviations,
    below: int = 0,
    *,
    all_real: bool = False,
    may_be_small: bool = False,
) -> sp.Expr:
    """A real root of a cubic, which z = y + middle turns into y^3 = p y + q.

    Cardano's sum cancels if the real root is small, which would spoil it in floating point.
    So that root is then written as the product of all three over that of the complex pair.
    """
    b, c, d = coefficients
    middle = _tidy(-b / 3)
    p, q = _tidy(b**2 / 3 - c), _tidy(b * c / 3 - 2 * b**3 / 27 - d)

    def shifted(y: sp.Expr) -> sp.Expr:
        """The root z, where it is the only real one."""
        if may_be_small or (middle != 0 and names.sign(p) == -1):
            y = names.name("t", y)
            return -d / (y**2 - middle * y + _tidy(middle**2 - p))
        return y + middle

    if names.allows_hyperbolic and names.has_parameters(p + q) and names.sign(p) and not below:
        no_lone_root = all_real and names.sign(p) == 1
        return _by_thirds_of_angles(p, q, middle, names, None if no_lone_root else shifted)
    p, q = names.name("p", p), names.name("q", q)
    if p == 0:
        return _cases(names, q, lambda: q**_THIRD, lambda: -((-q) ** _THIRD)) + middle
    discriminant = q**2 / 4 - p**3 / 27
    if names.sign(discriminant) != -1:  # The cosine form does not hold it, so needs no name.
        discriminant = names.name("Delta", discriminant)

    def cube_root(side: int) -> sp.Expr:
        """Cardano's cube root, which is real where q has the sign ``side``."""
        return names.name(
            "v" if side > 0 else "w", (side * q / 2 + sp.sqrt(discriminant)) ** _THIRD
        )

    def cardano(side: int) -> sp.Expr:
        v = cube_root(side)
        return side * (v + p / (3 * v))

    def without_cancelling(side: int) -> sp.Expr:
        v = cube_root(side)
        return q / (v**2 - p / 3 + p**2 / (9 * v**2))

    def one_real_root() -> sp.Expr:
        if middle == 0 and names.sign(p) == -1:
            return _cases(names, q, lambda: without_cancelling(1), lambda: without_cancelling(-1))
        return shifted(_cases(names, q, lambda: cardano(1), lambda: cardano(-1)))

    def three_real_roots() -> sp.Expr:
        return cosine_root(p, q, below, names.name) + middle

    if all_real and names.sign(discriminant) is None:
        return sp.Piecewise((three_real_roots(), discriminant <= 0))
    return _cases(names, discriminant, one_real_root, three_real_roots)


def _by_thirds_of_angles(
    p: sp.Expr, q: sp.Expr, middle: sp.Expr, names: Abbreviations, shifted: Callable | None
) -> sp.Expr:
    """The largest root of y^3 = p y + q plus ``middle``, as one cos, cosh or sinh.

    The sign of p must be known. ``shifted`` adds ``middle`` to a root that is the only real one,
    and is None if such a root is not wanted.
    """
    sign = names.sign(p) or 1
    size = _tidy(sign * p / 3)
    radius = 2 * sp.sqrt(size)
    w = simplified(q / (2 * size ** sp.Rational(3, 2)))
    sign_of_w, discriminant = names.sign(q), names.sign(_tidy(q**2 / 4 - p**3 / 27))
    if length(w) > 2 * _SHORTEST_NAMED and sign > 0:
        w = names.name("w", w)
    cosine = radius * sp.cos(sp.acos(w) / 3) + middle
    if shifted is None:
        return cosine if discriminant == -1 else sp.Piecewise((cosine, w**2 <= 1))
    if sign < 0:
        return shifted(radius * sp.sinh(sp.asinh(w) / 3))
    cases = []
    for side in (1, -1):
        if sign_of_w != -side and discriminant != -1:
            number, rest = (side * w).as_independent(*w.free_symbols, as_Add=False)
            is_beyond = rest > 1 / number if number > 0 else rest < 1 / number
            lone = shifted(side * radius * sp.cosh(sp.acosh(side * w) / 3))
            cases.append((lone, True if discriminant == 1 and sign_of_w else is_beyond))
    return sp.Piecewise(*cases, (cosine, True))


def _quartic(coefficients: Sequence[sp.Expr], names: Abbreviations, below: int) -> sp.Expr:
    """A real root of a quartic, by Ferrari's method.

    With z = y + middle it is y^4 + P y^2 + Q y + R. That splits into two quadratics, with roots
    about y = +-sqrt(s)/2, where s is the largest root of the resolvent cubic.
    """
    b, c, d, e = coefficients
    middle = _tidy(-b / 4)
    P = _tidy(c - 3 * b**2 / 8)
    Q = _tidy(d - b * c / 2 + b**3 / 8)
    R = _tidy(e - b * d / 4 + b**2 * c / 16 - 3 * b**4 / 256)
    if Q == 0:  # a quadratic in y^2
        squares = [real_root([P, R], names, k) for k in (0, 1)]
        squares = squares[:1] + [s for s in squares[1:] if names.sign(s) == 1]
        roots = [sp.sqrt(s) for s in squares] + [-sp.sqrt(s) for s in reversed(squares)]
        return roots[min(below, len(roots) - 1)] + middle
    s = names.name("s", _cubic([2 * P, P**2 - 4 * R, -(Q**2)], names, may_be_small=True))
    P = names.name("P", P)
    # This is |Q|/sqrt(s), in a form that stays finite as both vanish.
    D = names.name("D", sp.sqrt((s + P) ** 2 - 4 * R))

    def radicand(wider: int) -> sp.Expr:
        """The squared distance within the wider pair of roots (1) or the narrower (-1)."""
        return -s - 2 * P + 2 * wider * D

    def root(side: int, wider: int, branch: int = 1) -> sp.Expr:
        """The wider pair of roots is on the side opposite to the sign of Q."""
        return (side * sp.sqrt(s) + branch * sp.sqrt(radicand(wider))) / 2 + middle

    if below:  # The coefficients are numbers, so the real roots can be listed and sorted.
        sign = names.sign(Q) or 1
        real = [wider for wider in (1, -1) if names.sign(radicand(wider)) == 1]
        roots = [root(-sign * wider, wider, branch) for wider in real for branch in (1, -1)]
        roots.sort(key=lambda y: -names.number(y, {}))
        return roots[min(below, len(roots) - 1)]

    def narrow_pair_on_top() -> sp.Expr:
        return _cases(names, radicand(-1), lambda: root(1, -1), lambda: root(-1, 1))

    return _cases(names, Q, narrow_pair_on_top, lambda: root(1, 1))
