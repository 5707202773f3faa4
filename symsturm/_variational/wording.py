"""Sentences that several kinds of result say alike."""

from symsturm._typeset.blocks import Caveat, Math, Text

WHERE_BOUND = Caveat("This holds where the minimum exists and is a bound state.")
UNKNOWN_THRESHOLD = "The continuum threshold is not known here, so the level may not exist."
CONDITIONS_REMAIN = "The equations in conditions hold, and solve gives numbers."


def not_the_true_level(is_upper_bound: bool) -> Text:
    """The sentence that says how a variational energy stands to the true level."""
    if is_upper_bound:
        return Text("This is an approximation: an upper bound on the true level.")
    return Text("This is an approximation, and no proved bound on the true level.")


def energy_remark(is_upper_bound: bool) -> Math:
    """The same in brackets, to stand beside the energy."""
    kind = "upper bound" if is_upper_bound else "approximation"
    return Math(f"({kind})", rf"\text{{({kind})}}")
