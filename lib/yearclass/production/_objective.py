"""The likelihood of many rows of parameters at once, with q and σ solved for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yearclass.biology import Array
from yearclass.production._dynamics import log_msy_share, trajectory

# The logarithm of each quantity, as weights on those of r, K, 1 + p, the first depletion, B_MSY/K
# and the last year's B/K. The harvest rate also has the last catch as a factor.
QUANTITIES = {
    "r": (1, 0, 0, 0, 0, 0),
    "K": (0, 1, 0, 0, 0, 0),
    "p": (0, 0, 1, 0, 0, 0),
    "depletion": (0, 0, 0, 1, 0, 0),
    "msy": (1, 1, -1, 0, 1, 0),
    "b_msy": (0, 1, 0, 0, 1, 0),
    "u_msy": (1, 0, -1, 0, 0, 0),
    "b_current": (0, 1, 0, 0, 0, 1),
    "b_over_b_msy": (0, 0, 0, 0, -1, 1),
    "u_over_u_msy": (-1, -1, 1, 0, 0, -1),
}
# Keeps the likelihood finite where a model passes through every point of an index.
_LEAST_VARIANCE = 1e-10


@dataclass(frozen=True)
class Spring:
    """A normal pull on a quantity's logarithm: a prior, or a profile's hold. The last axis of each
    field is the rows, or has length 1."""

    weights: Array
    centre: Array
    sd: Array


@dataclass(frozen=True)
class Objective:
    """Catches over the largest one; each index's years and logarithms (by year and row); and which
    parameters are free."""

    catch: Array
    observed: list[NDArray[np.intp]]
    logs: list[Array]
    free: list[int]
    springs: tuple[Spring, ...] = ()

    def rows(self, kept: NDArray[Any]) -> Objective:
        def some(values: Array) -> Array:
            return values if values.shape[-1] == 1 else values[..., kept]

        springs = tuple(Spring(*map(some, vars(spring).values())) for spring in self.springs)
        return replace(self, logs=[some(logs) for logs in self.logs], springs=springs)

    def misses(self, share: Array) -> list[Array]:
        """ln(index) − ln(B/K) for each index. Its mean is ln(qK), and the rest are residuals."""
        return [
            logs - np.log(share[years])
            for years, logs in zip(self.observed, self.logs, strict=True)
        ]

    def value(self, theta: Array) -> Array:
        """−log L plus the springs, by row; infinite where the stock does not last."""
        return self.evaluate(theta, slopes=False)[0]

    def evaluate(self, theta: Array, slopes: bool = True) -> tuple[Array, Array, Array, Array]:
        """The value, its gradient, its Gauss-Newton curvature, and the last year's ln(B/K) followed
        by its gradient. The rows lie on the last axis."""
        free = self.free if slopes else []
        share, derivatives = trajectory(theta, self.catch[:, None], free)
        ending = np.vstack([np.log(share[-2]), derivatives[-2] / share[-2]])
        total = np.zeros(theta.shape[1])
        gradient, curvature = (
            np.zeros((len(free), len(total))),
            np.zeros((len(free), len(free), len(total))),
        )
        for years, miss in zip(self.observed, self.misses(share), strict=True):
            residual = miss - miss.mean(axis=0)
            variance = (residual**2).mean(axis=0) + _LEAST_VARIANCE
            total += len(years) / 2 * (np.log(2 * np.pi * variance) + 1)
            if free:
                jacobian = derivatives[years] / share[years, None]
                jacobian -= jacobian.mean(axis=0)
                gradient -= np.einsum("yir,yr->ir", jacobian, residual) / variance
                curvature += np.einsum("yir,yjr->ijr", jacobian, jacobian) / variance
        for spring in self.springs:
            stretch = (
                (spring.weights * features(theta, share)).sum(axis=0) - spring.centre
            ) / spring.sd
            total += stretch**2 / 2
            if free:
                pull = _slope(spring.weights, theta, ending[1:], free) / spring.sd
                gradient += pull * stretch
                curvature += pull[:, None] * pull
        return np.where(np.isfinite(share[-1] + total), total, np.inf), gradient, curvature, ending


def features(theta: Array, share: Array) -> Array:
    """The six logarithms that `QUANTITIES` weights."""
    return np.vstack([theta, log_msy_share(np.expm1(theta[2])), np.log(share[-2])])


def _slope(weights: Array, theta: Array, of_last_share: Array, free: list[int]) -> Array:
    slope = weights[free] + weights[5] * of_last_share
    if 2 in free:
        above, below = (log_msy_share(np.expm1(theta[2] + step)) for step in (1e-5, -1e-5))
        slope[free.index(2)] += weights[4] * (above - below) / 2e-5
    return slope
