"""Quotas that earn the most within the goals (§4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import clarabel
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from yearclass._checks import spread_over
from yearclass.biology import Array, fraction_caught
from yearclass.errors import InputError, require_choice, require_range
from yearclass.groundfish._linear import Linear, linearise
from yearclass.groundfish._market import Demand, solve
from yearclass.groundfish._simulation import MOST_YEARS, sto
from yearclass.groundfish._stock import Stock

_GOALS = ("BMIN", "BRMIN")
# Two stocks of a species sell alike, so many plans would tie. A cost of this much per kg, at a
# quota equal to the whole stock, picks the most even one.
_TIE_BREAK = 1e-3
_MOST_ROUNDS = 100
_MOST_QUOTAS = 2_000


@dataclass(frozen=True)
class Plan:
    """`quotas` in kt by year and stock; `prices` by year and species; discounted `revenue` in
    millions; and the `binding` constraints, each with its limit in kt and its shadow price: the
    millions gained for each kt that it is eased. `rounds` lists any tightening."""

    quotas: pd.DataFrame
    prices: pd.DataFrame
    revenue: float
    binding: pd.DataFrame
    rounds: pd.DataFrame | None = None


def optimise(
    stocks: Sequence[Stock],
    demand: Demand,
    *,
    years: int,
    min_biomass: ArrayLike,
    min_recruits: ArrayLike = 0.0,
    discount: float = 0.05,
    probability: float | None = None,
    trials: int = 300,
    seed: int = 1,
) -> Plan:
    """The quadratic programme: most discounted revenue, with each stock's biomass and recruits'
    biomass at or above BMIN and BRMIN (kt) after each year, and F at most 1.

    With a `probability`, the limits are then raised until STO meets each goal that often each
    year.
    """
    require_range("discount", discount, 0, 1)
    require_range("years", years, 1, _MOST_QUOTAS // max(len(stocks), 1), whole=True)
    if len({stock.first_year for stock in stocks}) != 1:
        raise InputError("A joint plan needs one or more stocks with the same first_year.")
    for stock in stocks:
        require_choice(f"The species of {stock.name}", stock.species or stock.name, demand.species)
    goals = _goal_table(stocks, min_biomass, min_recruits)
    linear = [linearise(stock, years) for stock in stocks]
    unfished = np.array([[line.biomass[1:, 0], line.recruits[1:, 0]] for line in linear])
    _require_feasible(stocks, unfished, goals, "the linear model gives {:.3g} kt")
    limits = np.broadcast_to(goals[..., None], unfished.shape)
    plan = _solve(stocks, linear, demand, limits, discount)
    if probability is None:
        return plan
    require_range("probability", probability, 0.01, 0.999)

    def assured(quotas: Array) -> Array:
        """What each stock reaches with the required probability, by goal and year."""
        outcomes = np.array(
            [
                _outcomes(s, q, trials=trials, seed=seed)
                for s, q in zip(stocks, quotas.T, strict=True)
            ]
        )
        return np.quantile(outcomes, 1 - probability, axis=2, method="lower")

    reach = f"only {{:.3g}} kt is {probability:.0%} sure"
    _require_feasible(stocks, assured(np.zeros(plan.quotas.shape)), goals, reach)
    rounds = []
    for _ in range(_MOST_ROUNDS):
        gaps = goals[..., None] - assured(plan.quotas.to_numpy())
        rounds.append({"revenue": plan.revenue, "goals missed": int(np.sum(gaps > 0))})
        if not np.any(gaps > 0):
            return replace(
                plan, rounds=pd.DataFrame(rounds, pd.RangeIndex(1, len(rounds) + 1, name="round"))
            )
        planned = np.array(
            [line.predict(q) for line, q in zip(linear, plan.quotas.to_numpy().T, strict=True)]
        )[..., 1:]
        # Half the gap: saving fish for one year helps the later ones too.
        raised = planned + np.maximum(gaps / 2, 0.02 * planned)
        limits = np.where(gaps > 0, np.minimum(np.maximum(raised, limits), unfished), limits)
        plan = _solve(stocks, linear, demand, limits, discount)
    raise InputError(
        f"{_place(stocks, gaps)[0]}: {_MOST_ROUNDS} rounds did not meet the goal. Lower it, or "
        "the probability."
    )


def _goal_table(stocks: Sequence[Stock], min_biomass: ArrayLike, min_recruits: ArrayLike) -> Array:
    goals = {"min_biomass": min_biomass, "min_recruits": min_recruits}
    return np.column_stack([spread_over(n, goal, stock=len(stocks)) for n, goal in goals.items()])


def chances(
    stock: Stock,
    quotas: ArrayLike | None = None,
    *,
    min_biomass: float,
    min_recruits: float = 0.0,
    **options: Any,
) -> pd.Series:
    """STO's probability of meeting BMIN and BRMIN (kt) after the worst year, and both after every
    year. `options` are those of `sto`."""
    goals = _goal_table([stock], min_biomass, min_recruits)[0]
    met = _outcomes(stock, quotas, **options) >= goals[:, None, None]
    names = [*(f"{goal}, worst year" for goal in _GOALS), "both, every year"]
    return pd.Series([*met.mean(axis=1).min(axis=1), met.all(axis=(0, 2)).mean()], names)


def _outcomes(
    stock: Stock, quotas: ArrayLike | None, fishing: ArrayLike | None = None, **options: Any
) -> Array:
    """Biomass and recruits' biomass after each year's catch, by goal, trial and year."""
    quotas, fishing = (None if plan is None else np.append(plan, 0) for plan in (quotas, fishing))
    # The last year's outcome is the state at the start of one more.
    if any(plan is not None and np.size(plan) > MOST_YEARS for plan in (quotas, fishing)):
        raise InputError(f"Goals can be checked for at most {MOST_YEARS - 1} years.")
    run = sto(stock, quotas, fishing=fishing, **options)
    return np.array([run.biomass, run.recruits * stock.weights[0] / 1000])[..., 1:]


def _place(stocks: Sequence[Stock], gaps: Array) -> tuple[str, tuple[int, int, int]]:
    """The first year with a gap."""
    year, stock, goal = np.argwhere(np.moveaxis(gaps, -1, 0) > 0)[0]
    return f"{stocks[stock].name} in {stocks[stock].first_year + year + 1}", (stock, goal, year)


def _require_feasible(stocks: Sequence[Stock], most: Array, goals: Array, why: str) -> None:
    if np.any(goals[..., None] > most):
        where, place = _place(stocks, goals[..., None] - most)
        cause = f"its {_GOALS[place[1]]} is {goals[place[:2]]:.3g} kt, but with no catch "
        cause += why.format(most[place])
        raise InputError(f"No plan is feasible for {where}: {cause}. Lower that goal.")


def _solve(
    stocks: Sequence[Stock], linear: list[Linear], demand: Demand, limits: Array, discount: float
) -> Plan:
    """The unknowns are the quotas, stock by stock and then year by year."""
    count = limits.shape[-1]
    years = pd.Index(stocks[0].first_year + np.arange(count), name="year")
    worth = (1 + discount) ** -np.arange(count, dtype=float)
    sold_as = np.array(
        [[(s.species or s.name) == name for s in stocks] for name in demand.species], dtype=float
    )
    curvature = sold_as.T @ (demand.slopes + demand.slopes.T) @ sold_as + np.diag(
        [2 * _TIE_BREAK / s.biomass for s in stocks]
    )
    blocks, room, labels = [], [], []
    for stock, line, (least, fewest) in zip(stocks, linear, limits, strict=True):
        catchable = fraction_caught(1.0, stock.natural_mortality) * line.gamma * line.biomass[:-1]
        blocks.append(
            np.vstack(
                [
                    -line.biomass[1:, 1:],
                    -line.recruits[1:, 1:],
                    np.eye(count) - catchable[:, 1:],
                    -np.eye(count),
                ]
            )
        )
        room += [
            line.biomass[1:, 0] - least,
            line.recruits[1:, 0] - fewest,
            catchable[:, 0],
            np.zeros(count),
        ]
        named = [
            ("BMIN", 1, least),
            ("BRMIN", 1, fewest),
            ("F ≤ 1", 0, np.nan * least),
            ("", 0, least),
        ]
        labels += [
            (stock.name, kind, year + lag, kt)
            for kind, lag, kts in named
            for year, kt in zip(years, kts, strict=True)
        ]
    rows, gain = block_diag(*blocks), np.outer(sold_as.T @ demand.intercepts, worth).ravel()
    # The slack lets a limit equal to the unfished biomass still have an interior.
    bounds = np.concatenate(room) + 1e-8
    best, duals = solve(
        np.kron(curvature, np.diag(worth)),
        -gain,
        rows,
        bounds,
        clarabel.NonnegativeConeT(len(rows)),
    )
    quotas = pd.DataFrame(
        np.where(best > 1e-6, best, 0).reshape(-1, count).T, years, [s.name for s in stocks]
    )
    landings = quotas.to_numpy() @ sold_as.T
    prices = pd.DataFrame(demand.prices(landings), years, list(demand.species))
    table = pd.DataFrame(labels, columns=["stock", "constraint", "year", "limit"]).assign(
        shadow_price=duals
    )
    binding = table[(table["constraint"] != "") & (duals > 1e-4) & (bounds - rows @ best < 1e-4)]
    return Plan(
        quotas,
        prices,
        float(worth @ (prices.to_numpy() * landings).sum(axis=1)),
        binding.reset_index(drop=True),
    )
