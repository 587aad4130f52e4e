"""STO against the time that its random numbers take, and the quadratic programme."""

from functools import partial

import numpy as np
from _measure import report

from yearclass import groundfish
from yearclass.data import groundfish as new_england

stocks, demand = list(new_england.stocks().values()), new_england.demand()[0]
for trials in (1_000_000, 10_000_000):
    drawing = report(
        f"{trials} × 10 normal numbers", partial(np.random.default_rng(1).normal, size=(trials, 10))
    )
    running = report(
        f"{trials} STO trials of ten years",
        partial(groundfish.sto, stocks[0], [4.0] * 10, trials=trials),
    )
    print(f"  {running / drawing:.1f} times as long")
for copies in (1, 10):
    many = [
        groundfish.Stock(**{**vars(s), "name": f"{s.name} {n}"})
        for n in range(copies)
        for s in stocks
    ]
    goals = [stock.biomass / 2 for stock in many]
    report(
        f"{len(many)} stocks, ten years: built and solved",
        partial(groundfish.optimise, many, demand, years=10, min_biomass=goals),
    )
