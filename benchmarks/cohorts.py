"""CPU time and memory of the state-space fit. Give a folder of originals to add the real stocks."""

import os
import sys
import time
import tracemalloc

from yearclass import _locations, cohorts
from yearclass.data import cohorts as real

stocks = {f"Simulated, {n} years": cohorts.simulate(1, years=n)[0] for n in (30, 100, 300, 900)}
if len(sys.argv) > 1:
    os.environ[_locations.ORIGINALS_VARIABLE] = sys.argv[1]
    stocks |= {title: real.stock(name) for name, title in real.STOCKS.items()}

for name, stock in stocks.items():
    began = time.process_time()
    cohorts.fit(stock).by_year()
    seconds = time.process_time() - began
    tracemalloc.start()
    rounds = cohorts.fit(stock)._solution.iterations
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{name:35} {seconds:6.2f} s {rounds:4} rounds {peak / 1e6:5.0f} MB", flush=True)
