"""Exceptions. Each message names the cause and what to change."""


class SymsturmError(Exception):
    """Base class of every error that symsturm raises."""


class InputError(SymsturmError, ValueError):
    """The input cannot be read, or does not describe a problem that the call accepts."""


class LimitError(SymsturmError):
    """The request is past one of the stated limits."""


class NoSolutionError(SymsturmError):
    """The problem is well formed, but the level or minimum asked for was not found."""


class NoClosedFormError(SymsturmError):
    """The quantity has no exact form that symsturm can derive; a number is still available."""


class SymsturmWarning(UserWarning):
    """The input was accepted, but may not be what was meant."""
