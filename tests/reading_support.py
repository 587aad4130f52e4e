"""A simulated stock's table, for the tests of `production.read` to dress up."""

import numpy as np
import pandas as pd

YEARS = np.arange(1994, 2018)


def noise(seed, sd=0.2):
    return np.exp(np.random.default_rng(seed).normal(0, sd, len(YEARS)))


BIOMASS = np.interp(YEARS, [1994, 2010, 2017], [2.0, 0.6, 0.9])
CATCH = np.round(np.interp(YEARS, [1994, 2004, 2017], [400, 1400, 600]) * noise(0, 0.1))
CPUE = np.round(BIOMASS * noise(1), 3)
SURVEY = np.round(300 * BIOMASS * noise(2), 1)
CV = np.round(0.2 * noise(3), 3)
LOG_SD = np.sqrt(np.log1p(CV**2))
LANDINGS = np.round(0.7 * CATCH * noise(4, 0.08))
DISCARDS = CATCH - LANDINGS


def table(header, *columns):
    """Columns under the headers in a line of text. The first is the year unless it is given."""
    names = header.split(",")
    values = [YEARS, *columns] if len(columns) < len(names) else columns
    return pd.concat([pd.Series(v, name=n) for n, v in zip(names, values, strict=True)], axis=1)


def having(values, **by_year):
    """The values with some replaced, as in having(CPUE, y2000=0)."""
    changed = np.array(values, dtype=float)
    for year, value in by_year.items():
        changed[int(year[1:]) == YEARS] = value
    return changed
