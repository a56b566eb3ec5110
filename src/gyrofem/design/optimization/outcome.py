"""What tuning gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from gyrofem.case import Case
from gyrofem.design.goals import Specification
from gyrofem.design.intervals import is_undecided, worst_intervals
from gyrofem.design.optimization.variables import Variable
from gyrofem.merit.intervals import Interval, interval_text
from gyrofem.networks.reference import mismatched_lines, reference_text

if TYPE_CHECKING:
    import skrf

    from gyrofem.simulation import Result

Ending = Literal["running", "met", "stalled", "out of solves", "not converged", "interrupted"]
_VERDICTS = {
    "running": "Tuning has not ended; this is the best case so far, unchecked.",
    "met": "The goals are met on a converged mesh.",
    "stalled": "The goals are NOT met, and no further gain is in sight from here; widen the bounds or ease the goals.",
    "out of solves": "The goals are NOT met within the allowed solves; tune the result again, or allow more.",
    "not converged": "The goals are NOT confirmed: the check did not converge; allow more convergence.passes.",
    "interrupted": "Tuning was interrupted; this is the best case so far, unchecked.",
}
_NARROWLY_MET = (
    "The goals are met on a converged mesh, but by less than its estimated error; ask for a larger margin, or set a"
    " smaller convergence.tolerance."
)
_NARROWLY_MISSED = " The miss is less than the estimated error."


@dataclass(frozen=True)
class Trial:
    """One run of the full chain."""

    reason: str
    """"start", "probe", "step" or "check"."""
    values: dict[str, str | float]
    figures: dict[str, float]
    """The worst over the band and the ports of each limited figure, in dB. Empty if the run failed."""
    solves: int
    """1, or the passes of a check."""
    seconds: float
    failure: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Tuned:
    """The best case that was found, and how."""

    case: Case
    specification: Specification
    variables: tuple[Variable, ...]
    values: dict[str, str | float]
    history: tuple[Trial, ...]
    initial: "skrf.Network"
    network: "skrf.Network"
    """The tuned case over the band: from the check if there is one. Like `initial`, it is in the system impedance."""
    check: "Result | None"
    """The tuned case on a fresh mesh, refined until its estimated error is within the tolerance."""
    ending: Ending

    @property
    def met(self) -> bool:
        """Whether a converged check met every limit."""
        return self.ending == "met"

    @property
    def intervals(self) -> dict[str, Interval]:
        """What the check's estimated error allows of each limited figure, in dB. Empty without a check."""
        error = self.check.error_of(self.check.network) if self.check else None
        return (
            worst_intervals(self.specification, self.check.network, error) if self.check and error is not None else {}
        )

    @property
    def within_error(self) -> bool:
        """Whether the goals are met, or missed, by less than the check's estimated error."""
        return bool(intervals := self.intervals) and is_undecided(self.specification, intervals)

    @property
    def solves(self) -> int:
        """The sweeps of the full chain, each pass of a check included."""
        return sum(trial.solves for trial in self.history)

    @property
    def bounds(self) -> Mapping[str, Sequence[Any]]:
        return {one.name: (one.value(0, rounded=False), one.value(1, rounded=False)) for one in self.variables}

    @property
    def verdict(self) -> str:
        if self.ending not in ("met", "stalled", "out of solves") or not self.within_error:
            return _VERDICTS[self.ending]
        return _NARROWLY_MET if self.met else _VERDICTS[self.ending] + _NARROWLY_MISSED

    @property
    def reference(self) -> str:
        """What the figures are referred to, as a sentence, with advice if the ports' lines stand in the way."""
        text = f"The figures are referred to {reference_text(self.network)}."
        if self.check and (lines := mismatched_lines(self.check.network, self.specification.impedance)):
            text += f" The ports' lines have {lines}" + (
                "." if self.met else "; let their width vary, or state the system's impedance."
            )
        return text

    def __repr__(self) -> str:
        first, goals, intervals = self.history[0], self.specification, self.intervals
        rows = [("", "Start", "Tuned", "")]
        for one in self.variables:
            at_bound = not 0.002 < one.share(self.values[one.name]) < 0.998
            rows.append(
                (one.name, str(first.values[one.name]), str(self.values[one.name]), ("at a bound" if at_bound else ""))
            )
        for name, figure in worst_figures(goals, self.network).items():
            tuned = f"{figure:.2f} dB" + (f" {interval_text(intervals[name])}" if intervals else "")
            cells = f"{first.figures[name]:.2f} dB", tuned, f"goal {goals.limits[name]:g} dB"
            rows.append((f"Worst {name.replace('_', ' ')}", *cells))
        widths = [max(len(row[column]) for row in rows) for column in range(4)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        lines.append(f"\n{self.solves} solves in {sum(trial.seconds for trial in self.history):.0f} s")
        if self.check and (error := self.check.error_of(self.network)) is not None:
            lines[-1] += f"; the check's error estimate is {error.max():.2g} in S, in pass {len(self.check.passes)}"
        return "\n".join([*lines, self.reference, self.verdict])


def worst_figures(goals: Specification, network: "skrf.Network") -> dict[str, float]:
    """Each limited figure in dB, at its worst port and frequency."""
    margins = goals.margins(network)
    return {
        name: limit + margins[name] * (-1 if name == "insertion_loss" else 1) for name, limit in goals.limits.items()
    }


def figures_text(figures: Mapping[str, float]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {figure:.2f} dB" for name, figure in figures.items())
