"""The user's priors and the default ones, checked and put together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from yearclass._checks import as_numbers
from yearclass.biology import Array
from yearclass.errors import InputError, require_choice, require_range
from yearclass.production._dynamics import MODELS, log_msy_share
from yearclass.production._series import Series
from yearclass.production._state_space.learned import LEARNED, Learned

Priors = Mapping[str, Sequence[float] | None]

# A quantity with no prior is flat in its logarithm between these ends. Those of K are multiples of
# the largest catch.
BOUNDS = {
    "r": (0.001, 2.0),
    "K": (0.5, 1e5),
    "depletion": (0.01, 2.0),
    "sigma_process": (0.001, 3.0),
    "sigma_index": (0.001, 10.0),
    "shape": (0.05, 10.0),
}
NAMES = (*BOUNDS, "u_msy", "fishing_level", "sigma_effort")
# Midway between Fox's 1 and Schaefer's 2.
_SHAPE = (1.4, 0.5)
# The prior on the fishing level is Student's t, so that data can overrule it.
FREEDOM = 5
# A catch below this share of the largest is a closure or a trial, and says nothing of the effort.
_TOKEN_CATCH = 0.005
# So does a catch that changes by more than this factor in a year.
_LEAP = 4


@dataclass(frozen=True)
class Assumptions:
    """All that a posterior rests on besides the data. `p` is None where the shape is estimated.
    `autocorrelation` is the prior of the process noise's: a centre, and the sd of its artanh."""

    priors: dict[str, tuple[float, float]]
    p: float | None
    catch_error: float = 0.0
    autocorrelation: tuple[float, float] | None = None
    index_rho: float = 0.0
    given: frozenset[str] = frozenset()


def assume(
    series: Series,
    model: str,
    priors: Priors,
    defaults: bool,
    b_msy_over_k: float | None,
    catch_error: float,
    learned: Learned = LEARNED,
) -> Assumptions:
    require_range("catch_error", catch_error, 0, 1)
    p = _fixed_p(model, b_msy_over_k)
    if not isinstance(priors, Mapping):
        raise InputError('priors must be a dict, such as {"r": (0.3, 0.5)}.')
    for name in priors:
        require_choice("A prior's name", name, NAMES)
    given = {name: _checked(name, prior) for name, prior in priors.items() if prior is not None}
    if "shape" in given and p is not None:
        raise InputError('A prior on the shape needs the model "pella", and no fixed b_msy_over_k.')
    if not defaults:
        return Assumptions(given, p, catch_error, given=frozenset(given))
    standard = {
        "fishing_level": learned.fishing_level,
        "depletion": _first_depletion(series),
        "sigma_process": learned.sigma_process,
        "sigma_index": learned.sigma_index,
        "sigma_effort": learned.sigma_effort,
    }
    if "r" not in given:
        standard["u_msy"] = learned.u_msy
    if p is None:
        standard["shape"] = _SHAPE
    kept = {name: prior for name, prior in standard.items() if name not in priors}
    return Assumptions(
        kept | given, p, catch_error, learned.autocorrelation, learned.index_rho, frozenset(given)
    )


def _checked(name: str, prior: Sequence[float]) -> tuple[float, float]:
    pair = as_numbers(f"The prior on {name}", prior)
    if pair.shape != (2,) or not np.all((pair > 0) & (pair < np.inf)):
        raise InputError(
            f"The prior on {name} must be two numbers above 0: a median, and the sd of its "
            f"logarithm. It is {prior!r}."
        )
    require_range(f"The sd of the prior on {name}", float(pair[1]), 1e-4, 100)
    return float(pair[0]), float(pair[1])


def _fixed_p(model: str, b_msy_over_k: float | None) -> float | None:
    require_choice("model", model, MODELS)
    if b_msy_over_k is None:
        return {"schaefer": 1.0, "fox": 0.0}.get(model)
    if model != "pella":
        raise InputError(f'b_msy_over_k needs the model "pella", since {model!r} fixes it already.')
    require_range("b_msy_over_k", b_msy_over_k, 0.05, 0.77)
    target = np.log(b_msy_over_k)
    return float(brentq(lambda p: log_msy_share(np.asarray(p)) - target, -0.95, 9))


def _first_depletion(series: Series) -> tuple[float, float]:
    """Near K if the series begins before the fishery grew, and else lower and less sure."""
    means = np.convolve(series.catch, np.ones(3) / 3, "valid")
    grown = means[0] / means.max()
    return float(np.exp(-1.2 * grown)), float(0.2 + 0.5 * grown)


def _fished(series: Series) -> Array:
    """The catches that tell of the effort, with 0 for a token catch and for an assumed one."""
    catch = np.where(series.catch > _TOKEN_CATCH * series.catch.max(), series.catch, 0.0)
    catch[len(catch) - series.interim_years :] = 0
    return catch if catch.any() else series.catch


def effort_steps(series: Series) -> list[tuple[int, float]]:
    """The years in which the harvest rate takes a random step, each with the log catch's step."""
    catch = _fished(series)
    return [
        (t, float(np.log(catch[t] / catch[t - 1])))
        for t in range(1, len(catch))
        if catch[t - 1] / _LEAP < catch[t] < catch[t - 1] * _LEAP
    ]


def fishing_weights(series: Series) -> Array:
    """Each year's share in the fishing level: equal for those fished since the first index."""
    fished = _fished(series) > 0
    watched = np.isfinite(list(series.indices.values())).any(axis=0).cumsum() > 0
    counted = fished & watched if (fished & watched).any() else fished
    return counted / counted.sum()


def log_prior_of(name: str, logs: Array, median: float, sd: float) -> Array:
    """One prior's log density at these logarithms, up to a constant."""
    squares = ((logs - np.log(median)) / sd) ** 2
    return (
        -(FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM)
        if name == "fishing_level"
        else -squares / 2
    )


def log_bounds(assumptions: Assumptions, series: Series) -> dict[str, Array]:
    """The ends of the logarithm of each quantity that is bounded."""
    priors = assumptions.priors
    unbounded = {*priors, *["r"] * ("u_msy" in assumptions.given)}
    if assumptions.p is not None:
        unbounded.add("shape")
    scales = {"K": series.catch.max()}
    return {
        n: np.log(np.multiply(e, scales.get(n, 1))) for n, e in BOUNDS.items() if n not in unbounded
    }
