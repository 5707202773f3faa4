"""The options that commands share, and what their text stands for."""

import functools
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import click
import sympy as sp

from symsturm import abc
from symsturm._errors import InputError
from symsturm._files.disk import as_path, descriptor_of, require_writable, write_atomically
from symsturm._files.export import FORMATS, Format, format_of, rendered
from symsturm._tables.requests import checked_levels, whole_numbers

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# A word that starts with a minus sign, but is neither a flag such as -h nor one such as --level.
_NO_FLAG = re.compile("-[^-].|-[^-A-Za-z]")
# A comma, a semicolon or a space that is followed by "name=". Others are part of a value.
_BEFORE_ASSIGNMENT = re.compile(r"(?:[,;]\s*|(?<![=\s])\s+)(?=[^\W\d][^=,;\s]*\s*=)")


class Command(click.Command):
    """A command whose Hamiltonian may start with a minus sign."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flags = {name for parameter in self.get_params(ctx) for name in parameter.opts}
        words = []
        for previous, word in zip(["", *args], args, strict=False):
            is_negative_formula = _NO_FLAG.match(word) and previous not in flags
            words.append(f" {word}" if is_negative_formula else word)  # a space hides the minus
        return super().parse_args(ctx, words)


def together(*decorators: Decorator) -> Decorator:
    """One decorator that does what these do when they are written one above the other."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def assignments(texts: Iterable[str], flag: str, example: str) -> dict[str, str]:
    """Read each ``name=value``. One option may hold several, as in ``k=2,m=1``."""
    found: dict[str, str] = {}
    for text in texts:
        for part in _BEFORE_ASSIGNMENT.split(text.strip()):
            name, _, value = (side.strip() for side in part.partition("="))
            if not name or not value:
                raise InputError(f"{flag} {text} is not of the form {flag} {example}.")
            if name in found:
                raise InputError(f"{flag} gives {name} twice. Keep one.")
            found[name] = value
    return found


with_level = click.option("--level", metavar="N", help="One level, counted from 0.")
with_levels = together(
    with_level,
    click.option("--levels", metavar="LIST", help="Several levels, such as 0-9 or 0,2,4."),
)


def with_output(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command its ``output`` and its ``form``, which holds any width and label."""

    @functools.wraps(command)
    def wrapper(*arguments: Any, width: str | None, label: str | None, **options: Any) -> None:
        if width is not None or label is not None:
            form = Output.chosen(options["form"], options["output"]).form
            if label is not None and form != "fragment":
                raise InputError("--label is for --format fragment.")
            if form not in ("latex", "fragment"):
                raise InputError("--width is for --format fragment or latex, or a .tex file.")
            options["form"] = Format.of(form, "page" if width is None else width, label)
        command(*arguments, **options)

    return together(
        click.option(
            "--format",
            "form",
            type=click.Choice(sorted([*FORMATS.values(), "fragment"]), case_sensitive=False),
            help="[default: text, or as --output ends]",
        ),
        click.option("--width", metavar="WIDTH", help="Of LaTeX: page, column or points."),
        click.option("--label", metavar="NAME", help="Of a fragment, such as eq:morse."),
        click.option(
            "-o", "--output", metavar="FILE", help="Also write a .tex, .json, .csv or .md file."
        ),
    )(wrapper)


def with_digits(default: int) -> Decorator:
    """The option ``--digits``."""
    return click.option(
        "--digits",
        type=int,
        default=default,
        show_default=True,
        metavar="N",
        help="Significant digits.",
    )


def one_level(text: str | None) -> int | sp.Symbol | None:
    """The value of ``--level``: a whole number, or a letter for a symbolic level."""
    if text is None:
        return None
    if re.fullmatch(r"\s*[a-oq-w]\s*", text):  # p, x, y and z are taken
        return sp.Symbol(text.strip(), **abc.n.assumptions0)
    level, *others = whole_numbers(text, "--level")
    if others:
        raise InputError(f"--level takes one level, not {text}. For several use --levels.")
    return level


def level_list(level: str | None, levels: str | None) -> list[int]:
    """The levels that ``--level`` or ``--levels`` asks for: by default, the lowest."""
    if level is not None and levels is not None:
        raise InputError("Give --level or --levels, not both.")
    flag, text = ("--level", level) if levels is None else ("--levels", levels)
    return checked_levels(whole_numbers("0" if text is None else text, flag))


class Output(NamedTuple):
    """Where a result goes, and in which format."""

    form: str
    path: Path | None

    @classmethod
    def chosen(cls, form: str | None, output: str | None) -> "Output":
        """Check ``--format`` and ``--output``, before any time is spent."""
        if output is None or output == "-":
            return cls(form or "text", None)
        path = as_path(output)
        require_writable(path)
        language = "latex" if form == "fragment" else form
        if form and FORMATS.get(path.suffix.lower(), language) != language:
            raise InputError(f"--format {form} does not fit the name {path}. Change one of them.")
        is_standard_output = descriptor_of(path) == 1  # which must not get the result twice
        return cls(form or format_of(path), None if is_standard_output else path)

    def deliver(self, result: Any) -> None:
        """Write the file, if there is one, and print the result."""
        self.write(result)
        self.show(result)

    def write(self, result: Any) -> None:
        """Write the file, if there is one."""
        if self.path:
            write_atomically(self.path, rendered(result, self.form))

    def show(self, result: Any) -> None:
        """Print the result: as text if a file has it in the format that was asked for."""
        text = rendered(result, "text" if self.path else self.form)
        click.echo(text.replace("\r\n", "\n"), nl=False)
