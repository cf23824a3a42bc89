"""A paper's claims, each judged by one rule from what was measured."""

import math
from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from braindev.analysis.statistics import Mean


def verdict(low: float, high: float, above: float, below: float) -> str:
    """Whether the interval from `low` to `high` lies inside the claimed range, outside, or both."""
    if math.isnan(low) or math.isnan(high):
        return "not measured"
    if above < low and high < below:
        return "holds"
    return "does not hold" if high <= above or low >= below else "inconclusive"


@dataclass
class Claims:
    """`file` is where the evidence is."""

    file: str
    _rows: list[dict[str, object]] = field(default_factory=list)

    def add(
        self,
        figure: str,
        claim: str,
        measure: str,
        found: ArrayLike | Mean,
        *,
        above: float = -math.inf,
        below: float = math.inf,
        paper: str | None = None,
    ) -> None:
        """`found` is a value for each repeat, or an estimate with its 95% interval."""
        estimate = found if isinstance(found, Mean) else Mean.of(found)
        bounds = [f"> {above:g}"] * math.isfinite(above) + [f"< {below:g}"] * math.isfinite(below)
        judged = verdict(estimate.ci_low, estimate.ci_high, above, below)
        self._rows.append(
            {"file": self.file, "figure": figure, "claim": claim}
            | {"verdict": "inconclusive" if estimate.n and judged == "not measured" else judged}
            | {"measure": measure, "value": estimate.mean}
            | {"ci_low": estimate.ci_low, "ci_high": estimate.ci_high, "n": estimate.n}
            | {"criterion": " and ".join(bounds), "paper": paper}
        )

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows)
