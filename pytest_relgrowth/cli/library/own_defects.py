"""A project's own defects, as a table to fit."""

import numpy as np

from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.tables.table import Table
from pytest_relgrowth.reliability.tables.timeline import pooled

_DAY = 86_400


def defect_history(assessment: Assessment) -> Table:
    """Count a project's open and fixed defects by day, from its first commit to its last."""
    known = [defect for defect in assessment.defects if defect.status in ("open", "fixed")]
    dated = [
        min(moments)
        for defect in known
        if (moments := [t for t in (defect.first_seen, *(f.time for f in defect.fixes)) if t])
    ]
    if not dated:
        raise RelgrowthError(
            "this project has no dated defects; fetch its whole git history, "
            "add some with `relgrowth import`, or name a table to fit"
        )
    history = assessment.history
    first = min(*dated, history.first_time or dated[0]) // _DAY
    days = (np.array(dated) // _DAY - first).astype(int)
    last = int(max(days.max(), history.head_time // _DAY - first))
    counts = np.bincount(days, minlength=last + 1).astype(np.float64)
    failures = pooled(np.arange(1.0, last + 2), counts)
    caution = (
        "These models assume fixed code under steady testing. A growing project breaks that, so "
        "`relgrowth forecast` predicts its fixes better."
    )
    reading = f"its defects with a date ({len(dated):,} of {len(known):,}) are counted by day"
    notices = (*history.notices, Notice("calendar-time", caution))
    return Table(failures, failures.ends, failures.so_far, None, None, "days", reading, notices)
