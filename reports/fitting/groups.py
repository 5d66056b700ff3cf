"""One group's times: the distribution that suits them, and reasons to doubt it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reports.fitting.candidates import ENOUGH, SIGNIFICANCE, Candidate, Sample, empirical_block, fit_candidates

_FEWEST_FOR_OUTLIERS = 8
_FENCE = 3  # interquartile ranges: Tukey's "far out"
_LEAST_RANGE = 0.05  # of the logarithms, so that among near-equal times a slightly different one is no outlier
_WIDE = 20  # the ratio of the 90th percentile to the 10th
_BIASED = 0.05


def find_outliers(values: Sample) -> NDArray[np.bool_]:
    """On a logarithmic scale, where a long tail is ordinary and a trip of a few seconds is not."""
    if len(values) < _FEWEST_FOR_OUTLIERS:
        return np.zeros(len(values), bool)
    logs = np.log(values)
    low, high = np.quantile(logs, [0.25, 0.75])
    reach = _FENCE * max(high - low, _LEAST_RANGE)
    return np.asarray((logs < low - reach) | (logs > high + reach))


@dataclass(frozen=True, eq=False)
class GroupFit:
    name: str
    times: Sample = field(repr=False)
    factors: Sample = field(repr=False)
    reasons: Mapping[str, int]  # for which rows were skipped
    outliers: int  # among the times used

    @property
    def n(self) -> int:
        return len(self.times)

    @property
    def skipped(self) -> int:
        return sum(self.reasons.values())

    @property
    def mean(self) -> float | None:
        return float(self.times.mean()) if self.n else None

    @cached_property
    def candidates(self) -> list[Candidate]:
        return fit_candidates(self.factors) if self.n else []

    @cached_property
    def best(self) -> Candidate | None:
        """The best of the shapes that the data do not reject; failing that, the best of all."""
        return next(filter(self._accepts, self.candidates), self.candidates[0] if self.candidates else None)

    @property
    def fits(self) -> bool:
        return self.best is not None and self._accepts(self.best)

    @cached_property
    def uncertainty(self) -> dict[str, Any] | None:
        """What to write in a scenario: the best shape, or the recorded factors themselves if none fits."""
        if not self.n:
            return None
        if self.best is None and np.allclose(self.factors, 1):
            return {"dist": "fixed"}
        return self.best.block if self.best and self.fits else empirical_block(self.factors)

    @property
    def flags(self) -> list[str]:
        return list(self._flags()) if self.n else ["no usable row"]

    def _accepts(self, candidate: Candidate) -> bool:
        """A shape whose mean is always 1 must not hide that the planned times are off."""
        return candidate.p_value >= SIGNIFICANCE and not self._mean_is_not(candidate.mean)

    def _mean_is_not(self, mean: float) -> bool:
        gap = abs(float(self.factors.mean()) - mean)
        return bool(gap > _BIASED * mean and gap > 2 * self.factors.std() / np.sqrt(self.n))

    def _flags(self) -> Iterator[str]:
        if self.n < ENOUGH:
            yield "too few to trust"
        if self.outliers:
            yield f"{self.outliers} outlier{'s' * (self.outliers > 1)}"
        low, high = np.quantile(self.factors, [0.1, 0.9])
        if high > _WIDE * low:
            yield "very wide"
        if self._mean_is_not(1):
            yield f"takes {self.factors.mean():.3g} × planned"

    def to_json(self) -> dict[str, Any]:
        tried = [
            {"uncertainty": each.block, "bic": each.bic, "ks": each.distance, "p_value": each.p_value}
            for each in self.candidates
        ]
        return {
            "n": self.n,
            "skipped": self.skipped,
            "skipped_for": dict(self.reasons),
            "mean": self.mean,
            "median": float(np.median(self.times)) if self.n else None,
            "mean_factor": float(self.factors.mean()) if self.n else None,
            "uncertainty": self.uncertainty,
            "ks": self.best.distance if self.best else None,
            "p_value": self.best.p_value if self.best else None,
            "outliers": self.outliers,
            "flags": self.flags,
            "candidates": tried,
        }
