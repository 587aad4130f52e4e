"""A user's own capelin survey, cod stock and weights in the catch."""

from __future__ import annotations

import re

import numpy as np

from yearclass import capelin
from yearclass.biology import Array
from yearclass.capelin import AGES, LENGTHS
from yearclass.errors import InputError, require_choice
from yearclass.tables import Table, _cells, read_at_age, read_table
from yearclass.tables.decoding import FilePath

__all__ = ["read_catch_weights", "read_cod", "read_survey"]

_BILLIONS = {"billions": 1.0, "millions": 1e-3, "thousands": 1e-6}
_LENGTH_WORDS = ["length", "length cm", "mean length", "len", "lengde"]
_WEIGHT_WORDS = ["weight", "mean weight", "weight g", "weight kg", "vekt"]
_SEXES = {"f": 0, "female": 0, "females": 0, "m": 1, "male": 1, "males": 1}
# Several times the most that either stock has ever been measured at.
_MOST_CAPELIN, _MOST_COD = 50.0, 50.0


def read_survey(
    path: FilePath,
    *,
    unit: str = "billions",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> tuple[capelin.Survey, str]:
    """A survey, and how it was read. A row is a half-centimetre group: `length`, `weight` in g,
    and numbers under `age2` to `age5`; `year` and `sex` are optional columns."""
    require_choice("unit", unit, _BILLIONS)
    table = read_table(path, decimal, encoding, sheet, _LENGTH_WORDS)
    dated = table.find(_cells.YEAR_WORDS, required=False) is not None
    table = table.by_year(repeats=True) if dated else table
    years = table.years if dated else np.zeros(len(table), dtype=int)
    place = years - years[0], _sexes(table), _groups(table)
    if len(set(zip(*place, strict=True))) < len(table):
        raise table.error("a length group stands twice for the same year and sex.")
    numbers = np.zeros((place[0].max() + 1, place[1].max() + 1, len(AGES), len(LENGTHS)))
    for age, column in _age_columns(table).items():
        counted = np.nan_to_num(table.numbers(column, missing=True, at_least=0))
        np.add.at(numbers[:, :, min(age, AGES[-1]) - AGES[0]], place, counted * _BILLIONS[unit])
    survey = capelin.Survey(np.unique(years), numbers, _weights(table, numbers, place))
    if survey.biomass.max() > _MOST_CAPELIN:
        raise table.error(f"this is {survey.biomass.max():.0f} million tonnes. Set survey_unit.")
    return survey, f"{table.description} Numbers are taken as {unit}."


def read_cod(
    path: FilePath, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[float, str]:
    """The appetite of a cod stock, and how it was read. A row is an `age` with `numbers` in
    millions, `weight` in kg and the share `mature`."""
    table = read_table(path, decimal, encoding, expected=["age"])
    ages = table.numbers(table.column(["age"]), at_least=0, at_most=40)
    if len(set(ages)) < len(ages) or not set(range(3, 11)) <= set(ages):
        raise table.error("there must be one row for each age from 3 to 10.")
    counts = table.column(["numbers", "number", "n", "millions"])
    if table.unit(counts).lower() not in ("", "million", "millions"):
        raise table.error("the numbers must be in millions.", counts)
    billions = table.numbers(counts, at_least=0) / 1000
    kg = table.numbers(table.column(_WEIGHT_WORDS), above=0, at_most=100)
    mature = table.numbers(table.column(["mature", "maturity", "ogive"]), at_least=0, at_most=1)
    if billions @ kg > _MOST_COD:
        raise table.error(
            f"this is {billions @ kg:.0f} million tonnes. Give millions of fish.", counts
        )
    return float(capelin.cod_appetite(ages, billions, mature, kg)), table.description


def read_catch_weights(
    path: FilePath, years: Array, *, decimal: str | None = None, encoding: str | None = None
) -> Array:
    """Grams in the winter catch after the surveys of `years`, by age at the survey; NaN where
    unknown. The file has the year and the ages, 3 to 5, at which the fish were caught."""
    table = read_at_age(path, decimal, encoding, missing=True)
    grams = table.where(table > 0).reindex(index=years + 1, columns=AGES + 1).to_numpy()
    if not np.isfinite(grams).any() or not 1 <= np.nanmedian(grams) <= 100:
        raise InputError(
            f"{path} must give weights in g at ages 3 to 5 in {years[0] + 1} to {years[-1] + 1}."
        )
    return grams


def _sexes(table: Table) -> np.ndarray:
    column = table.find(["sex"], required=False)
    if column is None:
        return np.zeros(len(table), dtype=int)
    codes = [_SEXES.get(text.lower(), -1) for text in table.texts(column)]
    if set(codes) != {0, 1}:
        row = codes.index(-1) if -1 in codes else None
        raise table.error("write female or male, and give both.", column, row)
    return np.array(codes)


def _groups(table: Table) -> np.ndarray:
    column = table.column(_LENGTH_WORDS)
    lengths = table.numbers(column, at_least=5, at_most=20.99)
    if np.diff(np.unique(lengths)).min(initial=9) != 0.5 or np.any(lengths % 0.25):
        raise table.error(
            "give each half-centimetre group by its middle or its lower edge.", column
        )
    return ((lengths - 5) // 0.5).astype(int)


def _age_columns(table: Table) -> dict[int, str]:
    found = [
        (re.fullmatch(r"(?:age|a|n|x)?(\d)(?:plus)?", _cells.key(c)), c) for c in table.columns
    ]
    ages = [(int(age[1]), column) for age, column in found if age and int(age[1]) >= AGES[0]]
    if not ages or len(dict(ages)) < len(ages):
        raise table.error("there must be one column for each age, headed like age2 to age5.")
    return dict(ages)


def _weights(table: Table, numbers: Array, place: tuple[np.ndarray, ...]) -> Array:
    """Grams by year and length: the mean over the sexes, interpolated where there are no fish."""
    column = table.column(_WEIGHT_WORDS)
    if table.unit(column).lower() not in ("", "g", "gram", "grams"):
        raise table.error("the weights must be in g.", column)
    grams = np.nan_to_num(table.numbers(column, missing=True, at_least=0, at_most=200))
    fish = numbers.sum(axis=2)[place]
    for row in np.flatnonzero((fish > 0) & (grams == 0)):
        raise table.error("there are fish of this length but no weight.", column, int(row))
    total = np.zeros((len(numbers), len(LENGTHS)))
    np.add.at(total, place[::2], fish * grams)
    rows = []
    for weight, count in zip(total, numbers.sum(axis=(1, 2)), strict=True):
        if not count.any():
            raise table.error("a survey has no fish of age 2 or more.")
        rows.append(np.interp(LENGTHS, LENGTHS[count > 0], weight[count > 0] / count[count > 0]))
    return np.array(rows)
