"""The command line."""

from symsturm._cli.running import main

__all__ = ["main"]
