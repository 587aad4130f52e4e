"""Adaptive importance sampling: parameters from a learned mixture, states from their Gaussian, and
each draw weighted by the exact density."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from yearclass.biology import Array
from yearclass.errors import InputError
from yearclass.production._state_space import mixture
from yearclass.production._state_space.model import StateSpace

_BATCH = 1000
_MOST_ROUNDS = 30
_MOST_COMPONENTS = 6
# Weights are tempered until this share of a round is effective.
_TEMPERED_SHARE = 0.15
# A proposal is given up after this many tries for each effective draw that was asked for.
_PATIENCE = 6
_ATTEMPTS = 3


class Sample(NamedTuple):
    """Parameters and unknowns with the draws as columns, and each draw's log weight."""

    theta: Array
    unknowns: Array
    log_weights: Array


@dataclass(frozen=True)
class _Proposal:
    """`guess` maps 1 and the parameters to the states about which the model is first linearised."""

    parameters: mixture.Mixture
    guess: Array
    steps: int

    def sample(self, model: StateSpace, rng: np.random.Generator) -> Sample:
        theta = self.parameters.draw(_BATCH, rng)
        with np.errstate(all="ignore"):
            start = self.guess[:, :1] + self.guess[:, 1:] @ theta
            unknowns, log_ratio = model.draw_states(theta, start, self.steps, rng)
        log_weights = log_ratio - self.parameters.log_density(theta)
        good = np.isfinite(log_weights)
        unknowns[:, ~good] = 0
        return Sample(theta, unknowns, np.where(good, log_weights, -np.inf))


def sample(
    model: StateSpace, effective: int, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """Equally weighted parameters and unknowns, twice as many as `effective`, and their ESS."""
    proposal, count = _adapted(model, rng), 2 * effective
    best: tuple[float, Sample] | None = None
    for attempt in range(_ATTEMPTS):
        batches: list[Sample] = []
        reached = 0.0
        while reached < 1.02 * effective and len(batches) * _BATCH < _PATIENCE * max(
            effective, 2000
        ):
            batches.append(proposal.sample(model, rng))
            reached = _ess_resampled(np.concatenate([b.log_weights for b in batches]), count)
        drawn = _joined(batches)
        if best is None or reached > best[0]:
            best = reached, drawn
        if best[0] >= min(effective, max(effective / 4, 800)):
            break
        # Mend a poor sample: learn from all of it, and linearise more carefully.
        weights = _tempered(drawn.log_weights, _TEMPERED_SHARE / 3)[0]
        proposal = _learned(model, drawn, weights, steps=2 + attempt)
    assert best is not None
    theta, unknowns, log_weights = best[1]
    edges = np.cumsum(_normalised(log_weights))
    chosen = np.searchsorted(edges, (rng.random() + np.arange(count)) / count * edges[-1])
    ess = count**2 / float(np.sum(np.bincount(chosen).astype(float) ** 2))
    rng.shuffle(chosen)
    return theta[:, chosen], unknowns[:, chosen], ess


def _adapted(model: StateSpace, rng: np.random.Generator) -> _Proposal:
    """Move from a rough guess to the posterior, by rounds of tempered weights."""
    proposal = _Proposal(mixture.single(*model.rough_parameters()), model.rough_states(), steps=4)
    near: list[tuple[Sample, Array]] = []
    untempered = 0
    for _ in range(_MOST_ROUNDS):
        drawn = proposal.sample(model, rng)
        weights, power = _tempered(drawn.log_weights, _TEMPERED_SHARE)
        # Rounds that are near the posterior are pooled, each by its effective size.
        near = [*(near[-3:] if power > 0.5 else []), (drawn, weights / (weights @ weights))]
        pooled = np.concatenate([w for _, w in near])
        steps = 1 if power > 0.5 else 2
        proposal = _learned(model, _joined([s for s, _ in near]), pooled / pooled.sum(), steps)
        untempered += power == 1
        if untempered >= 3 + len(drawn.theta) // 10:
            break
    return proposal


def _learned(model: StateSpace, drawn: Sample, weights: Array, steps: int) -> _Proposal:
    components = int(
        np.clip(1 / (weights @ weights) / (15 * len(drawn.theta)), 1, _MOST_COMPONENTS)
    )
    features = np.vstack([np.ones(len(weights)), drawn.theta])
    weighted = features * weights
    moments = weighted @ features.T + 1e-10 * np.eye(len(features))
    guess = np.linalg.solve(moments, weighted @ drawn.unknowns[: model.n_states].T).T
    return _Proposal(mixture.fitted(drawn.theta, weights, components), guess, steps)


def _tempered(log_weights: Array, share: float) -> tuple[Array, float]:
    """The weights to the highest power, up to 1, that leaves this share of the draws effective."""
    possible = int(np.isfinite(log_weights).sum())
    if possible < 20:
        raise InputError(
            "No stock within the priors can give these catches and indices. Check that the prior "
            "on K is in the unit of the catch, and widen the priors."
        )
    wanted = min(share * len(log_weights), possible / 2)

    def spare(log_power: float) -> float:
        weights = _normalised(np.exp(log_power) * log_weights)
        return float(1 / (weights @ weights) - wanted)

    power = 1.0 if spare(0) >= 0 else float(np.exp(brentq(spare, -80, 0, xtol=1e-10)))
    return _normalised(power * log_weights), power


def _normalised(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _ess_resampled(log_weights: Array, count: int) -> float:
    """Kish's effective size that systematic resampling is expected to leave."""
    copies = count * _normalised(log_weights)
    return float(count**2 / (copies @ copies + (copies % 1) @ (1 - copies % 1)))


def _joined(samples: list[Sample]) -> Sample:
    return Sample(*(np.concatenate(parts, axis=-1) for parts in zip(*samples, strict=True)))
