"""A user's own stocks, quotas and prices."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from yearclass._files import as_json
from yearclass._locations import ROOT
from yearclass.errors import InputError, require_choice
from yearclass.groundfish import Demand, SpawnerRecruit, Stock, Tables, fit_demand
from yearclass.groundfish._stock import ARRAYS
from yearclass.tables import read_at_age, read_table
from yearclass.tables.decoding import FilePath, read_text

__all__ = ["read_prices", "read_quotas", "read_stocks", "read_tables", "stocks_text"]

EXAMPLE_STOCKS = ROOT / "examples" / "groundfish_stocks.toml"
EXAMPLE_PRICES = ROOT / "examples" / "groundfish_prices.csv"

_FORMAT_VERSION = 1
_MOST_STOCKS = 50
_RULE_KEYS = {"c0": "c0", "c1": "c1", "c2": "c2", "epsilon_mean": "mean", "epsilon_sd": "sd"}
_STOCK_FIELDS = [field for field in fields(Stock) if field.name != "recruitment"]


def stock_values(stock: Stock) -> dict[str, Any]:
    """A stock by the keys of the parameter file."""
    rule = {key: getattr(stock.recruitment, name) for key, name in _RULE_KEYS.items()}
    return {field.name: getattr(stock, field.name) for field in _STOCK_FIELDS} | rule


def stock_from_values(values: Mapping[str, Any]) -> Stock:
    for key in values:
        require_choice("A key", key, [*(field.name for field in _STOCK_FIELDS), *_RULE_KEYS])
    if lacking := [f.name for f in _STOCK_FIELDS if f.default is MISSING and f.name not in values]:
        raise InputError(f"{', '.join(lacking)} must be given.")
    checked = {key: _checked(key, value) for key, value in values.items()}
    rule = SpawnerRecruit(**{name: checked.pop(key, 0.0) for key, name in _RULE_KEYS.items()})
    return Stock(**checked, recruitment=rule)


def _checked(key: str, value: Any) -> Any:
    if key in ("name", "species"):
        if not isinstance(value, str) or (key == "name" and not value.strip()):
            raise InputError(f"{key} must be some text in quotation marks.")
        return value
    items = value if isinstance(value, list) else [value]
    if not all(type(item) in (int, float) for item in items) or (
        key not in ARRAYS and len(items) != 1
    ):
        raise InputError(f"{key} must be {'a list of numbers' if key in ARRAYS else 'a number'}.")
    if key in ARRAYS:
        return items
    return int(items[0]) if float(items[0]).is_integer() else items[0]


def read_stocks(path: FilePath, *, encoding: str | None = None) -> list[Stock]:
    """The stocks of a TOML parameter file."""
    name, stocks = Path(path).name, []
    try:
        content = tomllib.loads(read_text(path, encoding).replace("\u00a0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}.") from None
    if content.pop("format_version", None) != _FORMAT_VERSION:
        raise InputError(f"{name} must start with format_version = {_FORMAT_VERSION}.")
    listed = content.pop("stock", None)
    if (
        content
        or not isinstance(listed, list)
        or not 0 < len(listed) <= _MOST_STOCKS
        or not all(isinstance(s, dict) for s in listed)
    ):
        raise InputError(
            f"{name} must hold 1 to {_MOST_STOCKS} stocks, each under [[stock]], and nothing else."
        )
    for number, values in enumerate(listed, start=1):
        try:
            stocks.append(stock_from_values(values))
        except InputError as error:
            raise InputError(f"{name}, stock {values.get('name', number)}: {error}") from None
    if len({stock.name for stock in stocks}) < len(stocks):
        raise InputError(f"{name}: two stocks have the same name.")
    return stocks


def stocks_text(stocks: Sequence[Stock]) -> str:
    """The text of a parameter file for these stocks."""
    lines = [f"format_version = {_FORMAT_VERSION}"]
    for stock in stocks:
        values = json.loads(as_json(stock_values(stock)))
        lines += [
            "",
            "[[stock]]",
            *(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in values.items()),
        ]
    return "\n".join(lines) + "\n"


def read_tables(
    catch: FilePath,
    numbers: FilePath,
    weights: FilePath,
    maturity: FilePath,
    *,
    name: str,
    natural_mortality: float,
    spawning_time: float,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Tables:
    """A stock's four tables at age, for the years and ages of its catch. Age 0 is left out."""
    paths = catch, numbers, weights, maturity
    read = [read_at_age(path, decimal, encoding, sheet=sheet).loc[:, 1:] for path in paths]
    for path, table in zip(paths, read, strict=True):
        if lacking := read[0].index.difference(table.index).tolist():
            raise InputError(
                f"{Path(path).name}: year {lacking[0]} is missing, but the catch has it."
            )
        if not table.columns.equals(read[0].columns):
            raise InputError(f"{Path(path).name}: its ages are not those of {Path(catch).name}.")
    caught, present, kg, mature = (table.loc[read[0].index] for table in read)
    return Tables(name, caught, present, kg, mature, natural_mortality, spawning_time)


def read_quotas(path: FilePath, stocks: Sequence[Stock], **reading: Any) -> pd.DataFrame:
    """Quotas in kt, from a row for each year and a column headed by each stock's name. `reading`
    is `decimal`, `encoding` or `sheet`."""
    table = read_table(path, **reading).by_year()
    quotas = {}
    for stock in stocks:
        if table.years[0] != stock.first_year:
            raise table.error(
                f"the quotas start in {table.years[0]}, but {stock.name} in {stock.first_year}."
            )
        column = table.column([stock.name, *["quota", "tac"] * (len(stocks) == 1)])
        quotas[stock.name] = table.numbers(column, at_least=0) * _to_kt(
            table.unit(column), table.name
        )
    return pd.DataFrame(quotas, pd.Index(table.years, name="year"))


def read_prices(path: FilePath, **reading: Any) -> Demand:
    """The demand fitted to rows of year, species, landings in kt and price per kg."""
    table = read_table(path, **reading).by_year(consecutive=False, repeats=True)
    landings = table.column(["landings", "catch"])
    rows = pd.DataFrame(
        {
            "year": table.years,
            "species": table.texts(table.column(["species", "stock"])),
            "landings": table.numbers(landings, at_least=0)
            * _to_kt(table.unit(landings), table.name),
            "price": table.numbers(table.column(["price"]), above=0),
        }
    )
    for row in np.flatnonzero(rows.duplicated(["year", "species"])):
        raise table.error("this species stands twice in the year.", row=int(row))
    wide = rows.pivot(index="year", columns="species")
    for year, species in wide["price"].isna().stack().loc[lambda gap: gap].index:
        raise table.error(f"year {year} has no row for {species!r}.")
    try:
        return fit_demand(*(wide[name][rows["species"].unique()] for name in ("landings", "price")))
    except InputError as error:
        raise table.error(str(error)) from None


def _to_kt(unit: str, file: str) -> float:
    factors = {"": 1.0, "kt": 1.0, "t": 1e-3, "tonnes": 1e-3, "kg": 1e-6}
    require_choice(f"In {file}, the unit", unit.lower(), factors)
    return factors[unit.lower()]
