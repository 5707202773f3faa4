"""Progress through a sequence of tasks whose number is not known beforehand."""

from collections.abc import Callable

# A listener, which is told the fraction done, from 0 to 1.
ReportFraction = Callable[[float], None]

#: The time of one stage of a proof of many digits grows about as this power of its bits.
STAGE_COST_POWER = 2.5
_LEAST_ADVANCE = 0.002  # Smaller ones would not show on a bar, and a sweep has thousands of steps.


class Progress:
    """The fraction done, which never falls: each task takes a share of what is still left."""

    def __init__(self, report: ReportFraction | None) -> None:
        self._report, self._done = report, 0.0

    def task(self, share: float) -> ReportFraction | None:
        """Begin a task. The result, if there is anyone to tell, takes the task's own fraction."""
        if (report := self._report) is None:
            return None
        start, length = self._done, (1 - self._done) * share

        def report_task(fraction: float) -> None:
            done = start + length * min(fraction, 1.0)
            if done > self._done + _LEAST_ADVANCE:
                self._done = done
                report(done)

        return report_task
