"""How far the data pin each quantity down: by profile likelihood, and by the bootstrap."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass._checks import seeded
from yearclass.biology import Array
from yearclass.errors import require_choice, require_range
from yearclass.fitting import likelihood_drop, minimise
from yearclass.production._dynamics import HIGHEST, LOWEST, PARAMETERS
from yearclass.production._estimate import Problem
from yearclass.production._objective import QUANTITIES, Spring, features
from yearclass.production._search import at_bound, descend

MAX_REPLICATES = 100_000
_BATCH = 2_000
_OFFSETS = np.geomspace(0.004, 8, 18)


def names(problem: Problem) -> list[str]:
    """The quantities that this model estimates."""
    unused = [name for name, i in (("p", 2), ("depletion", 3)) if i not in problem.free]
    return [name for name in QUANTITIES if name not in unused]


def held(
    problem: Problem, starts: Array, weights: Array, targets: Array, sd: Array
) -> tuple[Array, Array, Array]:
    """Points on profiles: the logarithm reached, the objective and the parameters, by row.

    A spring holds each quantity near its target while all else is refitted. Wherever that ends is
    exactly on the profile, so the spring need not be stiff.
    """
    objective = problem.objective
    pulled = replace(objective, springs=(*objective.springs, Spring(weights, targets, sd)))
    theta = descend(pulled, starts, promise=1e-5).theta
    return (
        (weights * features(theta, problem.share(theta))).sum(axis=0),
        objective.value(theta),
        theta,
    )


def profiles(problem: Problem, theta: Array) -> Callable[[float], pd.DataFrame]:
    """Each quantity's interval as a function of the level. An end left open is NaN."""
    wanted, least = names(problem), problem.objective.value(theta)
    weights = np.array([QUANTITIES[name] for name in wanted], dtype=float).T
    centres = (weights * features(theta, problem.share(theta))).sum(axis=0)
    offsets = np.tile(np.concatenate([-_OFFSETS, _OFFSETS]), len(wanted))
    which = np.repeat(np.arange(len(wanted)), 2 * len(_OFFSETS))
    starts = np.repeat(theta, len(which), axis=1)
    reached, values, ended = held(
        problem, starts, weights[:, which], centres[which] + offsets, np.abs(offsets) / 8
    )
    shape = len(wanted), 2, len(_OFFSETS)
    distance = ((reached - centres[which]) * np.sign(offsets)).reshape(shape)
    deviate = np.sqrt(2 * np.maximum(values - least, 0)).reshape(shape)
    endless = (ended[1] > HIGHEST[1] - 0.01).reshape(shape)

    def intervals(level: float) -> pd.DataFrame:
        require_range("level", level, 0.5, 0.999)
        limit, ends = np.sqrt(2 * likelihood_drop(level)), np.empty(shape[:2])
        for place in np.ndindex(*shape[:2]):
            ends[place] = _crossing(distance[place], deviate[place], endless[place], limit)
        rows = [
            problem.natural(n, c + e * [-1, 1])
            for n, c, e in zip(wanted, centres, ends, strict=True)
        ]
        return pd.DataFrame(rows, wanted, ["low", "high"])

    return intervals


def _crossing(distance: Array, deviate: Array, endless: NDArray[np.bool_], limit: float) -> float:
    """Beyond the farthest point within the limit, where the profile passes it."""
    inside = deviate < limit
    near = np.argmax(np.where(inside, distance, -np.inf))
    low, at_low = (distance[near], deviate[near]) if inside.any() else (0.0, 0.0)
    # A profile that only climbs because a bound stops it has not been closed by the data.
    beyond = np.flatnonzero(~inside & (distance > low + 1e-4 * low) & ~endless)
    if not len(beyond) or (inside.any() and endless[near]):
        return np.nan
    far = beyond[distance[beyond].argmin()]
    return float(np.interp(limit, [at_low, deviate[far]], [low, distance[far]]))


def minos(problem: Problem, theta: Array, name: str, level: float) -> tuple[float, float]:
    """MINUIT cannot follow the narrow valley in r and K. It is given the final depletion in place
    of whichever of the two is not asked for, and in those terms the valley is wide."""
    free = [PARAMETERS[i] for i in problem.free]
    require_choice("the parameter", name, free)
    solved = 0 if name == "K" else 1
    start = {n: float(theta[PARAMETERS.index(n), 0]) for n in free if n != PARAMETERS[solved]}

    def goal(end: float, **values: float) -> float:
        row = np.array(
            [[values.get(n, fixed)] for n, fixed in zip(PARAMETERS, theta[:, 0], strict=True)]
        )
        low, high = LOWEST[solved], HIGHEST[solved]
        for _ in range(4):
            rows = np.repeat(row, 64, axis=1)
            rows[solved] = np.linspace(low, high, 64)
            ends = np.nan_to_num(problem.share(rows)[-2])
            above = max(int(np.argmax(ends > np.exp(end))), 1)
            low, high = rows[solved, above - 1 : above + 1]
        row[solved] = np.interp(np.exp(end), ends[above - 1 : above + 1], [low, high])
        return float(min(problem.objective.value(row)[0], least + 100))

    least = problem.objective.value(theta)[0]
    limits = {n: (LOWEST[PARAMETERS.index(n)], HIGHEST[PARAMETERS.index(n)]) for n in start}
    start["end"] = float(np.log(problem.share(theta)[-2, 0]))
    found = minimise(goal, start, limits=limits, likelihood=True, tolerance=0.05)
    low, high = problem.natural(name, np.array(found.interval(name, level)))
    return float(low), float(high)


@dataclass(frozen=True)
class Bootstrap:
    """Refits to resampled residuals: their `estimates` by replicate, and which `failed`, by not
    converging or ending on a bound. Failed ones stay in, at the values where they ended."""

    estimates: pd.DataFrame
    failed: NDArray[np.bool_]
    next_biomass: Array
    _logs: list[Array] = field(repr=False)

    @property
    def n_failed(self) -> int:
        """How many refits failed."""
        return int(self.failed.sum())

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Percentile intervals, as `low` and `high` for each quantity."""
        require_range("level", level, 0.5, 0.999)
        ends = self.estimates.quantile([(1 - level) / 2, (1 + level) / 2])
        return ends.T.set_axis(["low", "high"], axis="columns")


def bootstrap(problem: Problem, theta: Array, replicates: int, seed: int) -> Bootstrap:
    require_range("the number of replicates", replicates, 2, MAX_REPLICATES, whole=True)
    random, objective = seeded(seed), problem.objective
    points = sum(map(len, objective.observed))
    # Residuals are smaller than errors, by what the fitted parameters have soaked up.
    widening = np.sqrt(points / (points - problem.n_parameters + len(objective.logs)))
    logs = []
    for observed, miss in zip(objective.logs, objective.misses(problem.share(theta)), strict=True):
        residuals = miss - miss.mean()
        logs.append(
            observed
            - residuals
            + widening * random.choice(residuals[:, 0], (len(miss), replicates))
        )
    # A prior is data too, and is redrawn like them.
    at_fit = features(theta, problem.share(theta))
    springs = tuple(
        replace(s, centre=random.normal((s.weights * at_fit).sum(), s.sd, replicates))
        for s in objective.springs
    )
    resampled, parts = replace(objective, logs=logs, springs=springs), []
    for rows in np.array_split(np.arange(replicates), -(-replicates // _BATCH)):
        batch = resampled.rows(rows)
        found = descend(batch, np.repeat(theta, len(rows), axis=1), promise=1e-5)
        failed = ~found.converged | at_bound(found.theta, problem.free).any(axis=0)
        parts.append(
            (problem.quantities(found.theta, batch), failed, problem.share(found.theta)[-1])
        )
    estimates = pd.concat([part[0] for part in parts], ignore_index=True)
    failures, last_share = (np.concatenate([part[i] for part in parts]) for i in (1, 2))
    return Bootstrap(estimates, failures, last_share * estimates["K"].to_numpy(), logs)
