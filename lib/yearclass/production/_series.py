"""A stock's catches and abundance indices."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.biology import Array
from yearclass.errors import MAX_YEARS, InputError

FEWEST_POINTS = 3
MAX_INDICES = 20


@dataclass(frozen=True)
class Series:
    """A `catch` for each of the consecutive `years`, and `indices` by name with NaN where there is
    no observation. Biomass comes out in the unit of the catch."""

    years: NDArray[np.int_]
    catch: Array
    indices: dict[str, Array]
    unit: str = ""
    description: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", np.asarray(self.years, dtype=int))
        object.__setattr__(self, "catch", np.asarray(self.catch, dtype=float))
        object.__setattr__(
            self, "indices", {k: np.asarray(v, float) for k, v in self.indices.items()}
        )
        if not 0 < len(self.years) <= MAX_YEARS or np.any(np.diff(self.years) != 1):
            raise InputError(f"The years must be consecutive, and at most {MAX_YEARS}.")
        if not 0 < len(self.indices) <= MAX_INDICES:
            raise InputError(f"There must be 1 to {MAX_INDICES} indices.")
        if any(v.shape != self.years.shape for v in (self.catch, *self.indices.values())):
            raise InputError("The catch and each index need one value for each year.")
        if not (np.isfinite(self.catch).all() and self.catch.min() >= 0 and self.catch.any()):
            raise InputError("The catches must be 0 or more, with none missing, and not all 0.")
        for name, values in self.indices.items():
            seen = values[~np.isnan(values)]
            if len(seen) < FEWEST_POINTS or not np.all((seen > 0) & np.isfinite(seen)):
                raise InputError(
                    f"The index {name!r} needs at least {FEWEST_POINTS} values, all above 0."
                )

    def between(self, first: int, last: int) -> "Series":
        """These years only, without any index that is then too short."""
        kept = (self.years >= first) & (self.years <= last)
        indices = {name: values[kept] for name, values in self.indices.items()}
        indices = {n: v for n, v in indices.items() if np.isfinite(v).sum() >= FEWEST_POINTS}
        if not indices:
            raise InputError(f"No index has {FEWEST_POINTS} values in {first} to {last}.")
        return Series(self.years[kept], self.catch[kept], indices, self.unit)

    def table(self) -> pd.DataFrame:
        """The catch and the indices by year."""
        values = np.column_stack([self.catch, *self.indices.values()])
        return pd.DataFrame(values, pd.Index(self.years, name="year"), ["catch", *self.indices])
