"""The fixes that today's code will need, from its size and its history."""

from dataclasses import dataclass

from pytest_relgrowth.evidence.git.records import History
from pytest_relgrowth.models.forecast import Past, predict

MONTH = 365.25 / 12 * 86400  # seconds


@dataclass(frozen=True)
class Forecast:
    """The fixes expected in the next `months`; `low` to `high` holds `level` of the outcomes."""

    months: int
    estimate: float
    low: int
    high: int
    level: float
    basis: str  # "prior" or "history"


def forecast_fixes(
    history: History,
    ksloc: float,
    *,
    months: int = 12,
    level: float = 0.9,
    prior: float | None = 4.55,
) -> Forecast | None:
    """Forecast from the history's last commit on, so that the wall clock plays no part.

    `prior` is in defects a KSLOC. Without one, and with no history either, return None.
    """
    past = past_of(history)
    count = predict(past, ksloc, months, prior)
    if count is None:
        return None
    low, high = count.interval(level)
    return Forecast(months, count.mean, low, high, level, "history" if past.span else "prior")


def past_of(history: History) -> Past:
    """Put a history in the model's terms."""
    return Past(
        span=(history.head_time - history.first_time) / MONTH,
        ages=[(history.head_time - fix.time) / MONTH for fix in history.fixes],
        code_ages=[(fix.time - fix.code_time) / MONTH for fix in history.fixes],
    )
