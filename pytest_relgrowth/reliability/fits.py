"""What fits of every kind share: in time, on coverage, or with covariates."""

import math
from typing import Any, Literal

from pytest_relgrowth.models.checks import share
from pytest_relgrowth.notices import Notice

Status = Literal["ok", "no-growth", "too-few-data"]
Method = Literal["likelihood", "least-squares"]
METHODS = dict.fromkeys(("likelihood", "least-squares"))
HOLDOUT = 0.1  # of the rows, as in SFRAT


class Criteria:
    """Gives a fit its information criteria, from its `loglik`, `_fitted` and `_observations`."""

    @property
    def aic(self: Any) -> float | None:
        """Akaike's information criterion. Lower is better."""
        return None if self.loglik is None else float(2 * (self._fitted - self.loglik))

    @property
    def bic(self: Any) -> float | None:
        """Schwarz's criterion, which charges more for each parameter. Lower is better."""
        if self.loglik is None:
            return None
        return float(self._fitted * math.log(self._observations) - 2 * self.loglik)


def kept_rows(rows: int, holdout: float) -> int:
    """Return how many rows are fitted when a share of them, and at least one, is held out."""
    return max(min(int(rows * (1 - share("holdout", holdout, strictly=True)) + 1e-9), rows - 1), 0)


def total_notices(name: str, total: float | None, found: float) -> tuple[Notice, ...]:
    """Warn of a total that the data have already passed."""
    if total is None or total >= found * (1 - 1e-6):
        return ()
    message = (
        f"{name} puts the total at {total:.4g}, but {found:,.0f} have been found, so rely on "
        "neither its total nor its residual"
    )
    return (Notice("total-below-found", message),)


def summary(fit: Any) -> dict[str, Any]:
    """Return the row that stands for a fit in a frame."""
    row = {key: getattr(fit, key) for key in ("name", "status", "loglik", "aic", "sum_of_squares")}
    row["total"] = fit.total
    for column, key in (("residual", "estimate"), ("low", "low"), ("high", "high")):
        row[column] = getattr(fit.residual, key, None)
    row["bic"] = fit.bic
    return {key: math.nan if value is None else value for key, value in row.items()}
