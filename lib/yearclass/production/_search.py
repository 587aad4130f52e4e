"""Finding optima without start values, for many rows at once.

SciPy's optimisers and MINUIT take one problem at a time, which is too slow for a bootstrap.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from yearclass.biology import Array
from yearclass.production._dynamics import HIGHEST, LOWEST, trajectory
from yearclass.production._objective import Objective

# A row has converged when a full step promises less than this in −log L.
_PROMISE = 1e-8
_MOST_STEPS = 150
_STARTS = 24
_PROBE = 0.05


@dataclass(frozen=True)
class Optima:
    """Where each row ended."""

    theta: Array
    value: Array
    converged: NDArray[np.bool_]


def at_bound(theta: Array, free: list[int]) -> NDArray[np.bool_]:
    """By free parameter and row."""
    return (np.minimum(theta - LOWEST[:, None], HIGHEST[:, None] - theta) < 0.01)[free]


def descend(objective: Objective, start: Array, promise: float = _PROMISE) -> Optima:
    """Levenberg-Marquardt within the bounds. Rows leave the batch as they finish."""
    free, theta = objective.free, start.copy()
    low, high = LOWEST[free, None], HIGHEST[free, None]
    value, gradient, curvature, ending = objective.evaluate(theta)
    converged, damping = np.zeros(len(value), dtype=bool), np.full(len(value), 1e-2)
    rows, stride = np.flatnonzero(np.isfinite(value)), np.ones(len(value))
    for _ in range(_MOST_STEPS):
        here, slope = theta[:, rows], gradient[:, rows]
        moving = ~(((here[free] <= low) & (slope > 0)) | ((here[free] >= high) & (slope < 0)))
        slope, bend = slope * moving, curvature[..., rows] * moving * moving[:, None]
        converged[rows] = (slope * _solve(bend, slope, 1e-6)).sum(axis=0) < 2 * promise
        going = ~converged[rows] & (damping[rows] < 1e12)
        if not going.any():
            break
        step = -(stride[rows] * _solve(bend, slope, damping[rows]))[:, going]
        rows, here, slope, bend = rows[going], here[:, going], slope[:, going], bend[..., going]
        trial = here.copy()
        step /= np.maximum(np.abs(step).max(axis=0), 1)
        step = np.clip(here[free] + step, low, high) - here[free]
        trial[free] += step
        trial[1] = np.clip(
            trial[1] + _bend(objective, here, trial, ending[:, rows]), low[1], high[1]
        )
        tried = objective.rows(rows).evaluate(trial)
        fall, if_straight = value[rows] - tried[0], np.maximum(-(step * slope).sum(axis=0), 1e-300)
        better = fall > 0
        # Gauss-Newton misjudges the curvature where residuals are large. The stride learns by how
        # much, from where a parabola along this step has its lowest point.
        lowest = 0.5 / np.clip(1 - np.clip(fall, -if_straight, if_straight) / if_straight, 0.25, 2)
        stride[rows] = np.where(
            better, np.clip(stride[rows] * lowest, 0.2, 4), np.minimum(stride[rows], 1)
        )
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.3, 8.0), 1e-6)
        for kept, new in zip(
            (theta, value, gradient, curvature, ending), (trial, *tried), strict=True
        ):
            kept[..., rows[better]] = new[..., better]
    # Rounding can stop the steps just short of the promise.
    converged[rows] |= (slope * _solve(bend, slope, 1e-6)).sum(axis=0) < 2e-5
    return Optima(theta, value, converged)


def _bend(objective: Objective, here: Array, trial: Array, ending: Array) -> Array:
    """The change in ln K that keeps a step in the valley.

    The likelihood is a narrow, curved valley along which the stock ends at much the same depletion.
    A straight step leaves it, so a short probe measures the curve and K makes up for it.
    """
    probe = here + _PROBE * (trial - here)
    reached = np.log(trajectory(probe, objective.catch[:, None], [])[0][-2])
    expected = ending[0] + (ending[1:] * (probe - here)[objective.free]).sum(axis=0)
    change = (expected - reached) / _PROBE**2 / np.maximum(ending[2], 1.0)
    return np.clip(np.nan_to_num(change), -0.3, 0.3)


def _solve(matrix: Array, vector: Array, ridge: Array | float) -> Array:
    """Gauss-Jordan elimination on small positive matrices that lie along the last axis."""
    system = np.concatenate([matrix, vector[:, None]], axis=1)
    for i in range(len(system)):
        system[i, i] += ridge + 1e-14 * matrix[i, i]
    for i in range(len(system)):
        pivot = system[i] / system[i, i]
        system -= system[:, i, None] * pivot
        system[i] = pivot
    return system[:, -1]


def spread_starts(objective: Objective, fixed: Array) -> Array:
    """The best start for each of several growth rates and final depletions.

    Most values of K either exhaust the stock or leave it untouched. The narrow band between is
    found by solving for the K that ends at each depletion.
    """
    rates = np.log(np.geomspace(0.01, 1.8, _STARTS // 2))
    shapes = np.log([0.3, 1.01, 2, 5]) if 2 in objective.free else fixed[2:3]
    firsts = np.log([0.1, 0.25, 0.5, 0.8, 1.2]) if 3 in objective.free else fixed[3:]
    ends = [0.02, 0.08, 0.15, 0.25, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98]
    rate, end, shape, first = np.array(list(product(rates, ends, shapes, firsts))).T
    theta = np.array([rate, np.full_like(rate, HIGHEST[1]), shape, first])
    width = HIGHEST[1] - LOWEST[1]
    for _ in range(16):
        width /= 2
        theta[1] -= width
        too_small = ~(trajectory(theta, objective.catch[:, None], [])[0][-1] > end)
        theta[1] += width * too_small
    values = objective.value(theta).reshape(_STARTS, -1)
    return theta.reshape(4, _STARTS, -1)[:, np.arange(_STARTS), values.argmin(axis=1)]
