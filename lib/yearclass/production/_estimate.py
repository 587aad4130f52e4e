"""One model's best parameters for one series, and all that follows from them directly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.biology import Array
from yearclass.errors import InputError, require_choice, require_positive, require_range
from yearclass.production._dynamics import HIGHEST, LOWEST, MODELS, PARAMETERS, trajectory
from yearclass.production._objective import QUANTITIES, Objective, Spring, features
from yearclass.production._search import Optima, at_bound, descend, spread_starts
from yearclass.production._series import Series

Priors = Mapping[str, tuple[float, float]]
# Two searches that end this near in −log L have found the same optimum.
SAME_OPTIMUM = 0.01


@dataclass(frozen=True)
class Problem:
    """A series, and the model to fit to it."""

    series: Series
    model: str = "schaefer"
    depletion: float | str = 1.0
    priors: Priors = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_choice("model", self.model, MODELS)
        if isinstance(self.depletion, str):
            require_choice("depletion", self.depletion, ["free"])
        else:
            require_range("depletion", self.depletion, 0.01, 2)
        for name, prior in self.priors.items():
            require_choice("a prior's parameter", name, ["r", "K", "depletion"])
            if np.shape(prior) != (2,):
                raise InputError(
                    f"The prior on {name} is two numbers: a median, and an sd of its logarithm."
                )
            require_positive(f"the median of the prior on {name}", prior[0])
            require_range(f"the sd of the prior on {name}", prior[1], 0.001, 100)
            if name == "depletion" and self.depletion != "free":
                raise InputError("A prior on depletion needs a free depletion.")
        points = sum(int(np.isfinite(values).sum()) for values in self.series.indices.values())
        if points <= self.n_parameters:
            raise InputError(
                f"Too few points: {self.model} has {self.n_parameters} parameters here, and the "
                f"indices have {points} values. It needs more values than parameters."
            )

    @property
    def free(self) -> list[int]:
        return [0, 1] + [2] * (self.model == "pella") + [3] * (self.depletion == "free")

    @property
    def n_parameters(self) -> int:
        return len(self.free) + 2 * len(self.series.indices)

    @property
    def scale(self) -> float:
        return float(self.series.catch.max())

    @cached_property
    def objective(self) -> Objective:
        observed = [np.flatnonzero(np.isfinite(values)) for values in self.series.indices.values()]
        logs = [
            np.log(v[years, None])
            for v, years in zip(self.series.indices.values(), observed, strict=True)
        ]
        springs = tuple(
            Spring(
                np.array(QUANTITIES[name])[:, None],
                np.log([median / self.factor(name)]),
                np.array([sd]),
            )
            for name, (median, sd) in self.priors.items()
        )
        return Objective(self.series.catch / self.scale, observed, logs, self.free, springs)

    def factor(self, name: str) -> float:
        """What turns a quantity from the search's units into the user's."""
        last_catch = self.series.catch[-1] if name == "u_over_u_msy" else 1.0
        return float(last_catch * self.scale ** QUANTITIES[name][1])

    def natural(self, name: str, logarithm: Array) -> Array:
        return self.factor(name) * np.exp(logarithm) - (name == "p")

    def search(self) -> Optima:
        first = 1.0 if isinstance(self.depletion, str) else self.depletion
        fixed = np.log([1, 1, 1 if self.model == "fox" else 2, first])
        return descend(self.objective, spread_starts(self.objective, fixed))

    def share(self, theta: Array) -> Array:
        return trajectory(theta, self.objective.catch[:, None], [])[0]

    def quantities(self, theta: Array, objective: Objective | None = None) -> pd.DataFrame:
        """Parameters and reference points by row, then q and σ of each index."""
        share = self.share(theta)
        logs = features(theta, share)
        columns = {name: self.natural(name, np.array(w) @ logs) for name, w in QUANTITIES.items()}
        misses = (objective or self.objective).misses(share)
        for name, miss in zip(self.series.indices, misses, strict=True):
            columns[f"q, {name}"] = np.exp(miss.mean(axis=0)) / columns["K"]
            columns[f"sigma, {name}"] = miss.std(axis=0)
        return pd.DataFrame(columns)

    def bounds_met(self, theta: Array) -> list[str]:
        """In words, each edge of the search that one row of parameters lies on."""
        met = [i for i, on in zip(self.free, at_bound(theta, self.free)[:, 0], strict=True) if on]
        sides = np.where(theta[:, 0] > (LOWEST + HIGHEST) / 2, "upper", "lower")
        edges = [f"{PARAMETERS[i]} runs to its {sides[i]} bound" for i in met]
        share = self.share(theta)[:, 0]
        if share[-1] < 1e-3 * share[-2]:
            edges.append("the last catch takes the whole stock")
        return edges
