"""What assessed stocks teach the default priors."""

from __future__ import annotations

from typing import NamedTuple


class Learned(NamedTuple):
    """Each pair is a median and the sd of a logarithm."""

    fishing_level: tuple[float, float]
    u_msy: tuple[float, float]
    sigma_process: tuple[float, float]
    sigma_index: tuple[float, float]
    sigma_effort: tuple[float, float]
    autocorrelation: tuple[float, float]
    index_rho: float


LEARNED = Learned(
    (1.3, 0.45), (0.23, 0.55), (0.14, 0.5), (0.27, 0.7), (0.2, 0.45), (0.4, 0.35), 0.4
)
