"""Prices that fall as landings rise, and the solver that both this and the plan use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
import pandas as pd
from scipy import sparse

from yearclass.biology import Array
from yearclass.errors import InputError


def solve(
    quadratic: Array, linear: Array, rows: Array, limits: Array, cone: Any
) -> tuple[Array, Array]:
    """Minimise ½xᵀ·quadratic·x + linear·x with limits − rows·x in the cone. Gives x and the
    duals."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-10
    problem = sparse.csc_matrix(np.triu(quadratic)), linear, sparse.csc_matrix(rows), limits
    found = clarabel.DefaultSolver(*problem, [cone], settings).solve()
    if str(found.status) not in ("Solved", "AlmostSolved"):
        raise InputError(f"The solver found no optimum ({found.status}). Check the units.")
    return np.array(found.x), np.array(found.z)


@dataclass(frozen=True)
class Demand:
    """Linear inverse demand: prices = `intercepts` − `slopes` @ landings, for these `species`, with
    landings in kt and prices per kg. Revenue, in millions, must be concave."""

    species: tuple[str, ...]
    intercepts: Array
    slopes: Array

    def __post_init__(self) -> None:
        count = len(self.species)
        if np.shape(self.intercepts) != (count,) or np.shape(self.slopes) != (count, count):
            raise InputError(
                f"{count} species need {count} intercepts and {count} × {count} slopes."
            )
        if self.least_curvature < -1e-5 * np.abs(self.slopes).max():
            raise InputError("These slopes make revenue rise without end. Use fit_demand.")

    @property
    def least_curvature(self) -> float:
        """The least eigenvalue of the symmetric slopes. Revenue is concave where it is 0 or
        more."""
        return float(np.linalg.eigvalsh(self.slopes + self.slopes.T)[0] / 2)

    def prices(self, landings: Array) -> Array:
        """Prices, with the species along the last axis."""
        return self.intercepts - landings @ self.slopes.T


def fit_demand(landings: pd.DataFrame, prices: pd.DataFrame) -> Demand:
    """Least squares of each species' price on all landings, among the slopes that keep revenue
    concave. Both tables are year by species."""
    count = landings.shape[1]
    if len(landings) < count + 2 or landings.isna().any().any() or not landings.std().all():
        raise InputError(
            f"Too few points: fitting prices needs {count + 2} years or more, each with every "
            "species, and landings that vary."
        )
    x, y = (table.to_numpy() - table.to_numpy().mean(axis=0) for table in (landings, prices))
    # The solver takes a symmetric matrix as its upper triangle by column, √2 off the diagonal.
    entries = np.eye(count * count).reshape(count, count, -1)
    triangle = [
        (entries[i, j] + entries[j, i]) / (2 if i == j else 2**0.5)
        for j in range(count)
        for i in range(j + 1)
    ]
    problem = (
        np.kron(np.eye(count), x.T @ x),
        (y.T @ x).ravel(),
        -np.array(triangle),
        np.zeros(len(triangle)),
    )
    slopes = solve(*problem, clarabel.PSDTriangleConeT(count))[0].reshape(count, count)
    # The solver may stop a hair outside the cone.
    slopes -= min(np.linalg.eigvalsh(slopes + slopes.T)[0] / 2, 0) * np.eye(count)
    intercepts = prices.mean().to_numpy() + slopes @ landings.mean().to_numpy()
    return Demand(tuple(landings.columns), intercepts, slopes)
