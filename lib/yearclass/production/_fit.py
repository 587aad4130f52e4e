"""A fitted production model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from yearclass._checks import amounts, as_numbers
from yearclass.biology import Array
from yearclass.errors import InputError, require_choice
from yearclass.fitting import likelihood_drop, minimise
from yearclass.production import _diagnostics, _forecast, _intervals
from yearclass.production._dynamics import HIGHEST, LOWEST, PARAMETERS
from yearclass.production._estimate import SAME_OPTIMUM, Priors, Problem
from yearclass.production._objective import QUANTITIES
from yearclass.production._search import descend
from yearclass.production._series import Series
from yearclass.production.files import read

_WIDEST = 100
_LEAST_SIGMA = 1e-3


class Fit:
    """A production model at its best parameters. `production.fit` makes one."""

    def __init__(self, _problem: Problem) -> None:
        self._problem, objective = _problem, _problem.objective
        self.series, self.model = _problem.series, _problem.model
        found = _problem.search()
        best = int(found.value.argmin())
        if not np.isfinite(found.value[best]):
            raise InputError("No stock within the bounds can give these catches. Check them.")
        start = dict(zip(PARAMETERS, found.theta[:, best], strict=True))
        free = [PARAMETERS[i] for i in _problem.free]

        def goal(**theta: float) -> float:
            value = float(objective.value(np.array([*theta.values()])[:, None])[0])
            # Where the stock does not last, MINUIT needs a slope that leads back: to a larger K.
            wall = found.value[best] + 100 * np.exp(start["K"] - theta["K"])
            return value if np.isfinite(value) else float(wall)

        minimum = minimise(
            goal,
            start,
            limits={PARAMETERS[i]: (LOWEST[i], HIGHEST[i]) for i in _problem.free},
            fixed=[name for name in PARAMETERS if name not in free],
            likelihood=True,
            tolerance=1e-3,
        )
        # On a ridge too narrow for its finite differences, MINUIT can end above its start.
        both = np.column_stack([[*minimum.values.values()], found.theta[:, best]])
        final = descend(objective, both, promise=1e-11)
        self._theta = final.theta[:, [final.value.argmin()]]
        self._converged = bool(final.converged[final.value.argmin()])
        self._agreeing = (
            int(np.sum(found.value < final.value.min() + SAME_OPTIMUM)),
            len(found.value),
        )

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={self.estimates[name]:.4g}" for name in ("r", "K", "msy"))
        return f"<{self.model} fit: {shown}; {'reliable' if self.reliable else self.reason}>"

    @cached_property
    def estimates(self) -> dict[str, float]:
        """r, K, p, depletion, msy, b_msy, u_msy, b_current, b_over_b_msy, u_over_u_msy, the first
        index's q and sigma, nll (without any prior) and aic. Current is the start of the last
        year."""
        values = self._problem.quantities(self._theta).iloc[0]
        nll = float(replace(self._problem.objective, springs=()).value(self._theta)[0])
        first = next(iter(self.indices.values()))
        return {
            **values[list(QUANTITIES)].to_dict(),
            **first,
            "nll": nll,
            "aic": 2 * (nll + self.n_parameters),
        }

    @property
    def n_parameters(self) -> int:
        """The number of estimated parameters, with q and σ for each index."""
        return self._problem.n_parameters

    @cached_property
    def indices(self) -> dict[str, dict[str, float]]:
        """`q` and `sigma` for each index."""
        values = self._problem.quantities(self._theta).iloc[0]
        return {
            n: {key: float(values[f"{key}, {n}"]) for key in ("q", "sigma")}
            for n in self.series.indices
        }

    @cached_property
    def biomass(self) -> pd.Series:
        """Biomass at the start of each year, and of the year after the last."""
        years = pd.RangeIndex(self.series.years[0], self.series.years[-1] + 2, name="year")
        return pd.Series(self.estimates["K"] * self._problem.share(self._theta)[:, 0], years)

    @property
    def residuals(self) -> pd.DataFrame:
        """ln(observed / fitted) by year and index."""
        biomass = self.biomass.iloc[:-1]
        return np.log(
            pd.DataFrame(
                {n: v / self.indices[n]["q"] / biomass for n, v in self.series.indices.items()}
            )
        )

    @property
    def reliable(self) -> bool:
        """False where the optimum is missing, on a bound or undetermined."""
        return not self.reason

    @cached_property
    def reason(self) -> str:
        """Why the fit is not reliable, or ""."""
        return " ".join(words for passed, words in self._essential_checks().values() if not passed)

    def profile_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Profile-likelihood intervals of parameters and reference points; NaN at an open end."""
        return self._profiles(level)

    def minos(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """MINUIT's own profile interval of r, K, p or depletion; NaN at an end that it cannot
        find."""
        return _intervals.minos(self._problem, self._theta, name, level)

    def profile(self, name: str, values: ArrayLike) -> pd.DataFrame:
        """The best fits with a quantity held near each of these values, and their `rise` in −log
        L."""
        require_choice("the quantity", name, _intervals.names(self._problem))
        held = as_numbers(name, values).ravel() + (name == "p")
        held = amounts("p + 1" if name == "p" else name, held, positive=True)
        targets = np.log(held / self._problem.factor(name))
        starts = np.repeat(self._theta, len(targets), axis=1)
        weights = np.array(QUANTITIES[name], dtype=float)[:, None]
        for sd in (0.05, 0.005):
            _, heights, starts = _intervals.held(
                self._problem, starts, weights, targets, np.array([sd])
            )
        return self._problem.quantities(starts).assign(
            rise=heights - self._problem.objective.value(self._theta)
        )

    def bootstrap(self, replicates: int = 1000, *, seed: int = 1) -> _intervals.Bootstrap:
        """Refit to indices with their residuals resampled, all replicates at once."""
        return _intervals.bootstrap(self._problem, self._theta, replicates, seed)

    def retrospective(self, peels: int = 5) -> _diagnostics.Retrospective:
        """Refit without the last 1, 2, … calendar years."""
        return _diagnostics.retrospective(self._problem, self._theta, peels)

    def project(
        self,
        years: int,
        *,
        catch: ArrayLike | None = None,
        harvest_rate: float | None = None,
        bootstrap: _intervals.Bootstrap | None = None,
    ) -> _forecast.Forecast:
        """Run on under a catch (one, or one a year) or a harvest rate: from the best fit, or from
        each replicate of a bootstrap. Future years have no noise of their own."""
        estimates = bootstrap.estimates if bootstrap else pd.DataFrame([self.estimates])
        biomass: Array = bootstrap.next_biomass if bootstrap else self.biomass.to_numpy()[-1:]
        return _forecast.forecast(
            estimates, biomass, self.biomass.index[-1], years, catch, harvest_rate
        )

    def checklist(self, retrospective: _diagnostics.Retrospective | None = None) -> pd.DataFrame:
        """Each check, whether it `passed`, and its `finding` in words. The first three decide
        `reliable`. A retrospective is run unless one is given."""
        checks = self._essential_checks()
        checks["95% intervals closed"] = self._closed(["r", "K", "MSY", "B_MSY"], 0.95)
        checks["Residuals random"] = self._residual_check()
        checks["Retrospective stable"] = _retrospective_check(retrospective or self.retrospective())
        if self._problem.depletion != "free":
            checks["Start fits the data"] = self._start_check()
        return pd.DataFrame(checks.values(), list(checks), ["passed", "finding"])

    def summary(self) -> dict[str, Any]:
        """The estimates with `indices`, `reliable` and `reason`, as the result files hold them."""
        return {
            "reliable": self.reliable,
            "reason": self.reason,
            **self.estimates,
            "indices": self.indices,
        }

    @cached_property
    def _profiles(self) -> Callable[[float], pd.DataFrame]:
        return _intervals.profiles(self._problem, self._theta)

    def _essential_checks(self) -> dict[str, tuple[bool, str]]:
        edges, (agreeing, starts) = self._problem.bounds_met(self._theta), self._agreeing
        optimum = f"{agreeing} of {starts} starts reach the optimum."
        if edges:
            optimum = f"There is no interior optimum: {'; '.join(edges)}."
        elif agreeing < 2:
            optimum = f"No second start of {starts} reaches this optimum."
        converged = f"The search {'converged' if self._converged else 'did not converge'}."
        return {
            "Converged": (self._converged, converged),
            "Optimum interior, from several starts": (not edges and agreeing > 1, optimum),
            "Parameters determined": (False, "The estimates are therefore not determined.")
            if edges
            else self._width_check(),
        }

    def _width_check(self) -> tuple[bool, str]:
        if min(index["sigma"] for index in self.indices.values()) < _LEAST_SIGMA:
            return False, "An index is fitted exactly, so its error cannot be estimated."
        # K sets the scale of all advice, so it is held to the stricter level.
        scale, growth = self._closed(["K"], 0.95), self._closed(["r", "MSY", "B_MSY"], 0.68)
        return next((c for c in (scale, growth) if not c[0]), (True, f"{scale[1]} {growth[1]}"))

    def _closed(self, names: list[str], level: float) -> tuple[bool, str]:
        ends = self._profiles(level).rename({"msy": "MSY", "b_msy": "B_MSY"}).loc[names]
        loose = ", ".join(ends.index[~(ends["high"] / ends["low"] < _WIDEST)])
        if loose:
            return False, (
                f"The data do not determine {loose}: the {level:.0%} profile interval is open, "
                f"or spans over a factor of {_WIDEST}."
            )
        return True, f"The {level:.0%} profile interval is closed for {', '.join(names)}."

    def _residual_check(self) -> tuple[bool, str]:
        chances = {name: _diagnostics.runs_test(r.to_numpy()) for name, r in self.residuals.items()}
        listed = ", ".join(f"{name} {chance:.2g}" for name, chance in chances.items())
        if min(chances.values()) < 0.05:
            return (
                False,
                f"Residuals come in runs, so the intervals are too narrow. Runs test p: {listed}.",
            )
        return True, f"No sign of runs. Runs test p: {listed}."

    def _start_check(self) -> tuple[bool, str]:
        try:
            freed = replace(self._problem, depletion="free")
        except InputError:
            return False, "There are too few points to test the starting depletion."
        found = freed.search()
        gain = max(self._problem.objective.value(self._theta)[0] - found.value.min(), 0)
        if gain < likelihood_drop(0.95):
            return True, f"A free start lowers −log L by only {gain:.1f}."
        share = np.exp(found.theta[3, found.value.argmin()])
        cause = "The catch data may start after the fishery did. " * int(
            share < float(self._problem.depletion)
        )
        return (
            False,
            f"A free start, at {share:.2f} of K, lowers −log L by {gain:.1f}. {cause}Consider a "
            "free depletion.",
        )


def _retrospective_check(peeled: _diagnostics.Retrospective) -> tuple[bool, str]:
    rho, failed = peeled.rho["b_over_b_msy"], len(peeled.failures)
    words = f"Mohn's ρ of B/B_MSY is {rho:z.2f}, where ±0.2 is accepted. " * int(np.isfinite(rho))
    causes = "".join(f" To {year}: {cause.rstrip('.')}." for year, cause in peeled.failures.items())
    total = failed + peeled.status.shape[1] - 1
    return bool(
        abs(rho) <= 0.2 and not failed
    ), f"{words}{failed} of {total} refits failed.{causes}"


def fit(
    data: Series | pd.DataFrame,
    model: str = "schaefer",
    *,
    depletion: float | str = 1.0,
    priors: Priors | None = None,
) -> Fit:
    """Fit "schaefer", "fox" or "pella", with no start values. `depletion` is B/K in the first year,
    or "free". `priors` maps r, K or depletion to a lognormal's median and the sd of its
    logarithm."""
    series = data if isinstance(data, Series) else read(data)
    return Fit(Problem(series, model, depletion, priors or {}))
