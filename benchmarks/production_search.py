"""The search and the profile intervals against a fine grid that shares no code with them.

Usage: python production_search.py FILE.csv ..., each with year, catch and then its indices.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from yearclass import production

SHAPES = {"schaefer": [1.0], "fox": [1e-6], "pella": [-0.9, -0.7, -0.4, 1e-6, 0.5, 1, 2, 4, 8.9]}
DROP = 1.92
# An interval's end is wrong if a grid point that fits well enough lies this far beyond it.
SLACK = 1.03


def histories(catch: np.ndarray, r: np.ndarray, K: np.ndarray, p: np.ndarray) -> np.ndarray:
    """B/K by year, and NaN from any collapse."""
    shares = [np.ones_like(K)]
    for taken in catch:
        b = shares[-1]
        after = b + r / p * b * (1 - b**p) - taken / K
        shares.append(np.where(after > 0, after, np.nan))
    return np.array(shares)


def grid(series: production.Series, model: str) -> pd.DataFrame:
    """Values of r and p, each with 200 values of K that crowd towards the least that lasts."""
    rates = np.geomspace(0.002, 2, 40 if model == "pella" else 150)
    r, p = (axis.ravel() for axis in np.meshgrid(rates, SHAPES[model]))
    low, high = (np.full_like(r, times * series.catch.max()) for times in (0.5, 1e5))
    for _ in range(54):
        middle = np.sqrt(low * high)
        lasts = np.isfinite(histories(series.catch, r, middle, p)[-1])
        low, high = np.where(lasts, low, middle), np.where(lasts, middle, high)
    margins = np.r_[np.geomspace(1e-15, 1e-3, 100), np.geomspace(1.1e-3, 1e4, 100)]
    K = np.minimum(np.outer(high, 1 + margins).ravel(), 1e5 * series.catch.max())
    r, p = np.repeat(r, len(margins)), np.repeat(p, len(margins))
    shares = histories(series.catch, r, K, p)
    logs, nll = np.log(shares[:-1]), 0 * shares[-1]
    for index in series.indices.values():
        seen = np.isfinite(index)
        sigma = (np.log(index[seen, None]) - logs[seen]).std(axis=0)
        nll += seen.sum() * (np.log(2 * np.pi * sigma**2) + 1) / 2
    peak, u_msy = (1 + p) ** (-1 / p), r / (1 + p)
    columns = {"nll": nll, "r": r, "K": K, "msy": u_msy * peak * K}
    status = {"b_over_b_msy": shares[-2] / peak, "b_current": shares[-2] * K}
    return pd.DataFrame(columns | status).dropna()


def compare(series: production.Series, model: str, points: pd.DataFrame) -> dict[str, float]:
    began = time.process_time()
    fit = production.fit(series, model)
    ends, least = fit.profile_intervals(), fit.estimates["nll"]
    good = points[points["nll"] < min(least, points["nll"].min()) + DROP].drop(columns="nll")
    ends = ends.loc[good.columns]
    return {
        "fits": 1,
        "not converged": "did not converge" in fit.reason,
        "worse than the grid": least > points["nll"].min() + 0.01,
        "better than the grid": least < points["nll"].min() - 0.01,
        "an interval too short": (
            (good.min() * SLACK < ends["low"]) | (good.max() > ends["high"] * SLACK)
        ).any(),
        "reliable": fit.reliable,
        "CPU seconds": time.process_time() - began,
    }


def stock(path: Path) -> production.Series:
    table = pd.read_csv(path, index_col="year")
    return production.Series(table.index, table.pop("catch"), dict(table.items()))


if __name__ == "__main__":
    stocks = [stock(Path(name)) for name in sys.argv[1:]] or sys.exit(__doc__)
    totals = {
        model: pd.DataFrame([compare(s, model, grid(s, model)) for s in stocks]).sum()
        for model in production.MODELS
    }
    print(pd.DataFrame(totals).round().astype(int))
