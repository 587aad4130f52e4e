"""The Barents Sea capelin survey and catches, from the originals or from our summaries."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtr, owens_t

from yearclass.biology import Array, weight_at_length
from yearclass.capelin import AGES, LENGTHS, Catches, Survey, mean_length
from yearclass.data import derived, originals
from yearclass.data._public_series import ices_summary
from yearclass.errors import require_range

__all__ = ["autumn_catch", "catches", "survey"]

_FOLDER = "IMRpelagic/bifrost/inst/extdata"
_YEARS = np.arange(1972, 2020)
_CATCH_AGES = np.arange(1, 6)
# The catch file's columns, whatever their names say: October to December, then January onwards.
_MONTHS = [10, 11, 12, *range(1, 10)]
_SEASON_OF_MONTH = np.array([0] * 3 + [1] * 3 + [2] * 6)
_SEASONS = ["october_december", "january_march", "april_september"]
# The skewness of a skew-normal curve stays below 0.9953.
_MOST_SKEW = 0.95


def survey() -> Survey:
    """The September surveys of 1972 to 2019, with the sexes pooled."""
    if originals.in_use():
        numbers, weights = _original_survey()
        return Survey(
            _YEARS, numbers[:, None, 1:], np.where(weights > 0, weights, _fitted_weights())
        )
    numbers = np.zeros((len(_YEARS), 1, len(AGES), len(LENGTHS)))
    for year, age, billions, *shape in _survey_shapes().itertuples(index=False):
        numbers[year - _YEARS[0], 0, age - AGES[0]] = billions * _skew_normal_shares(*shape)
    return Survey(_YEARS, numbers, _fitted_weights())


def catches(autumn_share: float = 0.3) -> Catches:
    """The catches after the surveys of 1972 to 2018.

    `autumn_share` is the assumed part of each calendar year's catch of maturing fish that was
    taken in October to December and not in January to March.
    """
    require_range("autumn_share", autumn_share, 0, 1)
    by_month = _immature_catch()
    immature = np.zeros((len(_YEARS) - 1, len(AGES), 12))
    immature[..., :3] = by_month[:-1, 1:, :3]
    immature[:, :-1, 3:] = by_month[1:, 2:, 3:]
    tonnes = _mature_catch()["million_tonnes"].to_numpy()
    seasons = np.stack([autumn_share * tonnes[:-1], (1 - autumn_share) * tonnes[1:]], axis=1)
    return Catches(_YEARS[:-1], immature, np.repeat(seasons / 3, 3, axis=1))


def autumn_catch(first: int, last: int) -> Array:
    """Billions of immature fish caught in August to December, by year and age 2 to 5."""
    wanted = (first <= _YEARS) & (last >= _YEARS)
    return _immature_catch()[wanted, 1:][..., np.array(_MONTHS) >= 8].sum(axis=-1)


def _original_survey() -> tuple[Array, Array]:
    """Billions by year, age 1 to 5 and length, and grams by year and length."""
    table = pd.read_csv(originals.path(f"{_FOLDER}/cap.dat"), sep=r"\s+").fillna(0)
    # The file's own length column is 0 in places, so the group's number decides.
    place = table["year"] - _YEARS[0], table["length.group"] - 1
    numbers = np.zeros((len(_YEARS), len(LENGTHS), len(_CATCH_AGES)))
    weights = np.zeros(numbers.shape[:2])
    numbers[place], weights[place] = table[list(map(str, _CATCH_AGES))], table["meanweight(g)"]
    return numbers.swapaxes(1, 2), weights


def _original_catch() -> Array:
    """Billions by calendar year, age 1 to 5 and the file's months."""
    table = pd.read_csv(originals.path(f"{_FOLDER}/catch.dat"), sep=r"\s+")
    rows = pd.MultiIndex.from_product([_YEARS, _CATCH_AGES])
    return table.set_index(["year", "age"]).loc[rows].to_numpy().reshape(len(_YEARS), -1, 12)


@derived.summary("capelin/survey_shapes")
def _survey_shapes() -> pd.DataFrame:
    rows = []
    for year, by_age in zip(_YEARS, _original_survey()[0], strict=True):
        for age, numbers in zip(AGES, by_age[1:], strict=True):
            if numbers.any():
                rows.append((year, age, numbers.sum(), *_shape(numbers)))
    return pd.DataFrame(rows, columns=["year", "age", "billions", "mean_cm", "sd_cm", "skew"])


def _shape(numbers: Array) -> tuple[float, float, float]:
    """The mean, and the sd and skew whose curve best follows the cumulative shares by length.

    Maturation cuts at a length, so those shares matter more than the moments of the tails.
    """
    from scipy.optimize import least_squares

    mean, shares = float(mean_length(numbers)), numbers / numbers.sum()
    plain = np.array([max(np.sqrt(shares @ (LENGTHS - mean) ** 2), 0.2), 0.0])

    def misses(shape: Array) -> Array:
        # The slight pull towards a normal curve settles an age seen in only a group or two.
        return np.append(
            np.cumsum(_skew_normal_shares(mean, *shape) - shares), 0.01 * (shape - plain)
        )

    bounds = [0.1, -_MOST_SKEW], [5, _MOST_SKEW]
    sd, skew = least_squares(
        misses, plain + np.array([0, 0.1]), bounds=bounds, ftol=1e-12, xtol=1e-10
    ).x
    return mean, round(sd, 3), round(skew, 3)


@derived.summary("capelin/weight_at_length")
def _weight_coefficients() -> pd.DataFrame:
    rows = []
    for year, numbers, grams in zip(_YEARS, *_original_survey(), strict=True):
        older = numbers[1:].sum(axis=0)
        seen = (older > 0) & (grams > 0)
        importance = np.sqrt(older * grams)[seen]
        b, log_a = np.polyfit(np.log(LENGTHS[seen]), np.log(grams[seen]), 1, w=importance)
        rows.append((year, np.exp(log_a), b))
    return pd.DataFrame(rows, columns=["year", "a", "b"])


def _fitted_weights() -> Array:
    fits = _weight_coefficients()
    return weight_at_length(LENGTHS, fits[["a"]].to_numpy(), fits[["b"]].to_numpy())


def _skew_normal_shares(mean: float, sd: float, skew: float) -> Array:
    """The share in each length group of the skew-normal curve with these moments."""
    root = np.cbrt(skew * 2 / (4 - np.pi))
    offset = root / np.hypot(1, root)
    delta = offset * np.sqrt(np.pi / 2)
    scale = sd / np.sqrt(1 - offset**2)
    edges = (LENGTHS[:-1] + 0.25 - mean) / scale + offset
    below = ndtr(edges) - 2 * owens_t(edges, delta / np.sqrt(1 - delta**2))
    return np.maximum(np.diff(below, prepend=0, append=1), 0)


@derived.summary("capelin/catch_by_year")
def _catch_by_year() -> pd.DataFrame:
    catch = _original_catch()
    by_age = {f"age_{age}": catch[:, age - 1].sum(axis=1) for age in _CATCH_AGES}
    by_season = {
        s: catch[..., i == _SEASON_OF_MONTH].sum(axis=(1, 2)) for i, s in enumerate(_SEASONS)
    }
    table = pd.DataFrame({"year": _YEARS, **by_age, **by_season})
    return table[catch.any(axis=(1, 2))]


@derived.summary("capelin/catch_by_month")
def _catch_by_month() -> pd.DataFrame:
    totals = _original_catch().sum(axis=0).T
    return pd.DataFrame(totals, pd.Index(_MONTHS, name="month"), _CATCH_AGES).add_prefix("age_")


def _immature_catch() -> Array:
    """The catch file, or the table that has its three sets of totals and nothing more."""
    if originals.in_use():
        return _original_catch()
    yearly = _catch_by_year().set_index("year").reindex(_YEARS, fill_value=0.0)
    by_age, by_season = yearly.filter(like="age_").to_numpy(), yearly[_SEASONS].to_numpy()
    by_month = _catch_by_month().filter(like="age_").to_numpy().T
    in_season = np.eye(len(_SEASONS))[_SEASON_OF_MONTH]
    table = np.ones((len(_YEARS), *by_month.shape))
    # Iterative proportional fitting: scale to each set of totals in turn.
    for _ in range(50):
        table *= by_month / np.maximum(table.sum(axis=0), 1e-300)
        seasons = by_season / np.maximum(table.sum(axis=1) @ in_season, 1e-300)
        table *= seasons[:, None, _SEASON_OF_MONTH]
        table *= (by_age / np.maximum(table.sum(axis=2), 1e-300))[..., None]
    return table


@derived.summary("capelin/mature_catch")
def _mature_catch() -> pd.DataFrame:
    """ICES's total less the weight of the catch file, taken at each year's survey weights."""
    numbers, grams = _original_survey()
    mean_grams = np.einsum("yal,yl->ya", numbers, grams) / np.maximum(numbers.sum(axis=2), 1e-300)
    catch = _original_catch()
    # A fish caught in winter has not yet grown into its new age.
    last_autumn = np.pad(mean_grams, [(1, 0), (1, 0)], mode="edge")[:-1, :-1]
    weights = np.where(_SEASON_OF_MONTH == 1, last_autumn[..., None], mean_grams[..., None])
    immature = (catch * weights).sum(axis=(1, 2)) / 1000
    total = ices_summary("cap.27.1-2").loc[_YEARS, "catches"].to_numpy() / 1e6
    return pd.DataFrame(
        {"year": _YEARS, "million_tonnes": np.maximum(total - immature, 0).round(2)}
    )
