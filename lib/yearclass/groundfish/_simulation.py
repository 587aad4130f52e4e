"""Equations (1) to (13): the programs DET and STO."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from yearclass._checks import amount_list, amounts, seeded
from yearclass.biology import Array, fraction_caught
from yearclass.errors import InputError, require_choice, require_range
from yearclass.groundfish._stock import Stock, exact_survival, survival_line

MOST_YEARS = 200
MAX_TRIAL_YEARS = 200_000_000
# No fleet takes more than this F does. A quota beyond it is a shortfall.
HIGHEST_F = 3.0
# Trials per block: few enough to stay in the processor's cache.
_BLOCK = 4096
_KEPT = ("numbers", "biomass", "spawners", "recruits")


def _plan(quotas: ArrayLike | None, fishing: ArrayLike | None) -> Array:
    if (quotas is None) == (fishing is None):
        raise InputError("Give either quotas or fishing mortalities.")
    return amount_list("The yearly quotas or F", fishing if quotas is None else quotas, MOST_YEARS)


def _years(
    stock: Stock, plan: Array, by_quota: bool, exact: bool, luck: Array, known: Array
) -> Iterator[dict[str, Array]]:
    """Each year's variables by trial. `luck` is exp(−ε) for the young born in each year; `known`
    replaces the first of those year classes."""
    natural, shares = stock.natural_mortality, stock.partial_recruitment
    alpha, beta, _ = survival_line(natural)
    highest = float(fraction_caught(HIGHEST_F, natural))
    mature = np.arange(1, len(stock.numbers) + 1) >= stock.first_mature_class
    kt = np.array([stock.weights, stock.mid_weights, mature * stock.spawning_weights]) / 1000
    summing = np.vstack([np.ones(len(mature)), mature, kt])
    classes = np.repeat(stock.numbers[:, None], luck.shape[1], axis=1)
    young = [np.full(luck.shape[1], thousands) for thousands in stock.year_classes]
    for year, amount in enumerate(plan):
        numbers, ripe, biomass, effective, ripe_biomass = summing @ classes  # (1), (2), (3)
        if by_quota:
            asked = amount / np.maximum(effective, 1e-100)  # (4)
            rate = np.minimum(asked, highest)
            survival = (
                exact_survival(rate, natural) if exact else np.maximum(alpha + beta * rate, 1e-9)
            )  # (5)
        else:
            asked = rate = np.full_like(numbers, fraction_caught(amount, natural))
            survival = np.full_like(numbers, np.exp(-amount - natural))
        until_spawning = survival**stock.spawning_time
        spawners, spawning_biomass = (
            until_spawning * ripe,
            until_spawning * ripe_biomass,
        )  # (8), (9)
        born = stock.recruitment.young(spawners, spawning_biomass) * luck[year]  # (12)
        young.append(np.full_like(born, known[year]) if year < len(known) else born)
        yield {
            "numbers": numbers,
            "biomass": biomass,
            "effective_biomass": effective,
            "spawners": spawners,
            "spawning_biomass": spawning_biomass,
            "year_class": young[year + len(shares) - 1],
            "recruits": classes[0].copy(),
            "exploitation_rate": rate,
            "survival": survival,
            "short": asked > rate,
        }
        classes[-2] += classes[-1]  # (11)
        classes[1:] = classes[:-1] * survival  # (10)
        classes[0] = sum(
            share * young[year + len(shares) - i] for i, share in enumerate(shares)
        )  # (13)


def det(
    stock: Stock,
    quotas: ArrayLike | None = None,
    *,
    fishing: ArrayLike | None = None,
    exact: bool = False,
    year_classes: ArrayLike = (),
) -> pd.DataFrame:
    """The program DET: a row a year, in thousands and kt, for yearly `quotas` in kt or `fishing`
    mortalities. `exact` uses the catch equation for (5). `year_classes` gives the thousands born
    from the first year on, where they are known."""
    plan = _plan(quotas, fishing)
    known = np.ravel(amounts("year_classes", year_classes))
    steps = _years(stock, plan, fishing is None, exact, np.ones((len(plan), 1)), known)
    years = pd.Index(stock.first_year + np.arange(len(plan)), name="year")
    rows = list(steps)
    table = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    table["catch"] = table["exploitation_rate"] * table["effective_biomass"]
    table["Z"] = -np.log(table.pop("survival"))  # (6)
    table["F"] = table["Z"] - stock.natural_mortality  # (7)
    table["shortfall"] = np.where(table.pop("short"), plan - table["catch"], 0.0)
    return pd.DataFrame(table, years)


@dataclass(frozen=True)
class Trials:
    """STO's results by trial and year: `numbers`, `spawners` and `recruits` in thousands, `biomass`
    in kt, and where the quota fell `short`."""

    years: NDArray[np.int_]
    numbers: Array
    biomass: Array
    spawners: Array
    recruits: Array
    short: NDArray[np.bool_]

    def frequencies(self, variable: str, classes: int = 20) -> pd.Series:
        """The probability of each frequency class in the last year, by its mid-point (§2.2)."""
        require_choice("the variable", variable, _KEPT)
        require_range("the number of classes", classes, 1, 10_000, whole=True)
        last = getattr(self, variable)[:, -1]
        counts, edges = np.histogram(last, classes, (0, max(last.max(), 1e-9)))
        return pd.Series(counts / len(last), (edges[:-1] + edges[1:]) / 2)

    def statistics(self, variable: str, classes: int = 20) -> pd.Series:
        """The last year's expected value and variance, from the frequency classes as in the paper
        and exactly, with the minimum and maximum."""
        binned, last = self.frequencies(variable, classes), getattr(self, variable)[:, -1]
        expected = binned.index.to_numpy() @ binned
        variance = (binned.index.to_numpy() - expected) ** 2 @ binned
        names = ["binned mean", "mean", "binned variance", "variance", "minimum", "maximum"]
        return pd.Series(
            [expected, last.mean(), variance, last.var(), last.min(), last.max()], names
        )


def sto(
    stock: Stock,
    quotas: ArrayLike | None = None,
    *,
    fishing: ArrayLike | None = None,
    exact: bool = False,
    trials: int = 300,
    seed: int = 1,
) -> Trials:
    """The program STO: DET with a random ε for each new year class, in each of many trials."""
    plan = _plan(quotas, fishing)
    require_range("the number of trials", trials, 1, MAX_TRIAL_YEARS // len(plan), whole=True)
    random, noise = seeded(seed), stock.recruitment
    kept = {name: np.empty((len(plan), trials)) for name in _KEPT}
    short = np.empty((len(plan), trials), dtype=bool)
    for first in range(0, trials, _BLOCK):
        luck = np.exp(
            -random.normal(noise.mean, noise.sd, (len(plan), min(_BLOCK, trials - first)))
        )
        for year, step in enumerate(_years(stock, plan, fishing is None, exact, luck, np.empty(0))):
            for name, values in (*kept.items(), ("short", short)):
                values[year, first : first + _BLOCK] = step[name]
    years = stock.first_year + np.arange(len(plan))
    return Trials(years, **{name: values.T for name, values in kept.items()}, short=short.T)


def yield_per_recruit(stock: Stock, fishing: ArrayLike) -> Array:
    """Kilograms caught over the life of one recruit, at each constant F."""
    rates = amounts("F", fishing)[..., None]
    survival = np.exp(-rates - stock.natural_mortality)
    alive = survival ** np.arange(len(stock.numbers))
    alive[..., -1] = alive[..., -1] / np.maximum(1 - survival[..., 0], 1e-12)
    return (fraction_caught(rates, stock.natural_mortality) * alive) @ stock.mid_weights
