"""No stored summary repeats a column of an original, whole or in part."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from yearclass.data import derived, originals

RUN = 6
NUMBER = re.compile(r"(?<![\w.])-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def runs(values):
    """A code for each six successive values, by their first four digits, so that units do not
    matter. Runs that repeat a value or count evenly, as years do, get none."""
    values = np.abs(np.asarray(values, dtype=float))
    values = values[np.isfinite(values) & (values > 0)]
    if len(values) < RUN:
        return np.empty(0, np.uint64)
    digits = np.floor(values / 10 ** np.floor(np.log10(values) + 1e-9) * 1000 + 0.499)
    steps = sliding_window_view(np.diff(values), RUN - 1)
    telling = steps.all(axis=1) & (np.abs(np.diff(steps)) > 1e-9 * np.abs(steps[:, 1:])).sum(
        1
    ).astype(bool)
    whole = sliding_window_view((values % 1 == 0) & (values < 2100), RUN).all(axis=1)
    telling &= ~(whole & ((steps == 1).sum(axis=1) >= RUN - 3))
    place = np.uint64(10_007) ** np.arange(RUN, dtype=np.uint64)
    return sliding_window_view(digits.astype(np.uint64), RUN)[telling] @ place


def series_in(path):
    """A file's numbers along its rows, and down each of its columns."""
    if path.suffix == ".rda":
        rdata = pytest.importorskip("rdata")
        found = rdata.read_rda(path, default_encoding="utf8")
        arrays = [np.asarray(a, float) for part in found.values() for a in part.values()]
        return [array.ravel(order) for array in arrays for order in "CF"]
    if path.suffix == ".xlsx":
        sheets = pd.read_excel(path, None, header=None, engine="openpyxl").values()
        grids = [sheet.apply(pd.to_numeric, errors="coerce").to_numpy(float) for sheet in sheets]
        return [grid.ravel(order) for grid in grids for order in "CF"]
    if path.stat().st_size > 1e6:
        title = int(path.name.startswith("FOSS"))
        table = pd.read_csv(
            path, skiprows=title, thousands=",", encoding="latin-1", low_memory=False
        )
        return table.select_dtypes("number").to_numpy(float).T
    rows, columns = [], defaultdict(list)
    for line in path.read_text("latin-1").splitlines():
        numbers = [float(text) for text in NUMBER.findall(line)]
        rows += numbers
        for place, number in enumerate(numbers if len(numbers) < 50 else ()):
            columns[len(numbers), place].append(number)
    return [rows, *columns.values()]


@pytest.fixture(scope="module")
def copied_from(originals_folder):
    present = [source.name for source in originals.present(originals_folder)]
    codes = {
        name: np.concatenate([runs(values) for values in series_in(originals_folder / name)])
        for name in present
    }
    known = np.unique(np.concatenate(list(codes.values())))

    def sources_of(column):
        own = np.r_[runs(column), runs(column[::-1])]
        own = own[known[np.searchsorted(known[:-1], own)] == own]
        return [name for name in codes if len(own) and np.isin(own, codes[name]).any()]

    return sources_of


@pytest.mark.parametrize("name", derived.names())
def test_no_derived_column_repeats_an_original(copied_from, name):
    table = pd.read_csv(derived.FOLDER / f"{name}.csv")
    columns = table.select_dtypes("number").drop(columns=["year", "age"], errors="ignore").items()
    assert {head: found for head, values in columns if (found := copied_from(values))} == {}


def test_a_copy_is_caught_in_other_units_and_among_other_values(copied_from, originals_folder):
    name = "ices-eg/wg_MGWG/selectivity/data/georges_bank/natage.csv"
    young = pd.read_csv(originals_folder / name)["1"].to_numpy()
    assert copied_from(np.r_[1.5, 2.7, young[5:15] / 1000, 3.9]) == [name]
