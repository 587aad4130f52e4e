"""STO against the time that its random numbers take, the forecast by age, and the plan."""

from dataclasses import replace
from functools import partial

import numpy as np
from _measure import report

from yearclass import groundfish
from yearclass.data import groundfish as new_england
from yearclass.groundfish import files

stocks, demand = list(new_england.stocks().values()), new_england.demand()[0]
trials = 1_000_000
normal = partial(np.random.default_rng(1).normal, size=(trials, 10))
drawing = report(f"{trials} × 10 normal numbers", normal)
# The first spawns on 1 April, where two square roots replace a power.
for stock in (stocks[0], stocks[4]):
    run = partial(groundfish.sto, stock, [stock.biomass / 5] * 10, trials=trials)
    running = report(f"{trials} STO trials of ten years, {stock.name}", run)
    print(f"  {running / drawing:.1f} times as long")

example = files.example_assessments()[0]
by_age = partial(groundfish.forecast, groundfish.estimate_by_age(example), [1.0] * 10)
report("10000 trials by age, of ten years", partial(by_age, trials=10_000))
report("A backtest of 30 years", partial(groundfish.backtest, example))
for copies in (1, 10):
    many = [replace(s, name=f"{s.name} {n}") for n in range(copies) for s in stocks]
    goals = [stock.biomass / 2 for stock in many]
    report(
        f"A plan for {len(many)} stocks and ten years",
        partial(groundfish.optimise, many, demand, years=10, min_biomass=goals),
    )
