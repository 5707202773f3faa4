"""The way from a result to its picture, which a higher layer draws."""

from typing import Any

from symsturm._loading import loaded


def picture(result: object, ax: Any) -> Any:
    """Draw on Matplotlib axes."""
    return loaded("_plots.plots").draw(result, ax)
