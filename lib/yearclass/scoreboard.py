"""Printed results beside ours, judged by one set of rules."""

from dataclasses import astuple, dataclass
from decimal import Decimal
from math import isfinite, nan
from pathlib import Path

import pandas as pd

from yearclass.errors import require_choice

__all__ = ["Scoreboard", "status", "totals"]

COLUMNS = ["paper", "item", "published", "ours", "basis", "status", "note"]
STATUSES = ["exact", "close", "differs", "no data"]
UNEXAMINED = "The cause has not been examined."

_RELATIVE_MARGIN = 0.10
_ABSOLUTE_MARGINS = {"length": 0.3, "monthly mortality": 0.02}


def status(published: str, ours: float, kind: str = "number", digits: int | None = None) -> str:
    """`exact`, `close` or `differs`.

    `published` is the number as printed, or a printed range such as "10 to 15". Its last digit
    sets the precision, unless `digits` says that only so many are significant, as in "290".
    `kind` is "number" (close within 10%), "length" (0.3 cm) or "monthly mortality" (0.02).
    """
    require_choice("kind", kind, ["number", *_ABSOLUTE_MARGINS])
    if not isfinite(ours):
        return "differs"
    ends = [Decimal(end) for end in published.split(" to ")]
    printed = min(ends, key=lambda end: abs(float(end) - ours))
    miss = 0.0 if ends[0] <= Decimal(float(ours)) <= ends[-1] else abs(ours - float(printed))
    last_place = printed.adjusted() - digits + 1 if digits else int(printed.as_tuple().exponent)
    margin = _ABSOLUTE_MARGINS.get(kind, _RELATIVE_MARGIN * abs(float(printed)))
    # Binary arithmetic makes 13.8 − 13.5 a hair more than 0.3.
    miss *= 1 - 1e-12
    if miss <= 0.5 * 10.0**last_place:
        return "exact"
    return "close" if miss <= margin else "differs"


@dataclass(frozen=True)
class _Row:
    paper: str
    item: str
    published: str
    ours: float
    basis: str
    status: str
    note: str


class Scoreboard:
    """The rows of one paper, as its notebook computes them."""

    def __init__(self, paper: str) -> None:
        self.paper = paper
        # By item, so that running a cell again replaces its rows.
        self._rows: dict[str, _Row] = {}

    def add(
        self,
        item: str,
        published: str,
        ours: float,
        *,
        kind: str = "number",
        digits: int | None = None,
        tuned: bool = False,
        note: str = "",
        if_differs: str = "",
    ) -> None:
        """Compare one result, as `status` does.

        `note` always shows. `if_differs` is the cause, added only where the row differs.
        `tuned` says that a constant was fitted to this printed value.
        """
        verdict = status(published, float(ours), kind, digits)
        if verdict == "differs":
            note = f"{note} {if_differs or UNEXAMINED}".strip()
        basis = "tuned" if tuned else "computed"
        self._rows[item] = _Row(self.paper, item, published, float(ours), basis, verdict, note)

    def add_no_data(self, item: str, published: str, needs: str) -> None:
        """Record a result that we cannot compute, and the input that it needs."""
        note = f"Needs {needs}."
        self._rows[item] = _Row(self.paper, item, published, nan, "computed", "no data", note)

    def table(self, prefix: str = "") -> pd.DataFrame:
        """The rows, or those whose item starts with `prefix`."""
        rows = [astuple(row) for item, row in self._rows.items() if item.startswith(prefix)]
        return pd.DataFrame(rows, columns=COLUMNS)


def read(path: Path) -> pd.DataFrame:
    """A scoreboard file, with the published numbers as printed."""
    return pd.read_csv(path, dtype={"published": str, "note": str}).fillna({"note": ""})


def totals(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows by paper and status. Tuned rows are counted apart, since they prove little."""
    verdicts = rows["status"].where(rows["basis"] == "computed", "tuned")
    counts = pd.crosstab(rows["paper"], verdicts).rename_axis(columns=None)
    return counts.reindex(index=rows["paper"].unique(), columns=[*STATUSES, "tuned"], fill_value=0)
