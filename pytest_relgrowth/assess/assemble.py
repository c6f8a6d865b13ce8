"""From all the evidence to one assessment."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pytest_relgrowth.assess import caveats, estimate
from pytest_relgrowth.assess.assessment import Assessment, Gate, Tally, riskiest_in
from pytest_relgrowth.assess.comparison import compare
from pytest_relgrowth.assess.forecast import forecast_fixes
from pytest_relgrowth.assess.gaps import describe_gaps
from pytest_relgrowth.assess.gate import judge
from pytest_relgrowth.assess.ranking import rank
from pytest_relgrowth.evidence.baseline import Baseline
from pytest_relgrowth.evidence.defects.corrections import apply_decisions
from pytest_relgrowth.evidence.defects.decisions import Decision
from pytest_relgrowth.evidence.defects.defect import Defect
from pytest_relgrowth.evidence.defects.unify import find_defects
from pytest_relgrowth.evidence.git.records import History
from pytest_relgrowth.evidence.git.state import commits_since
from pytest_relgrowth.evidence.run import Run
from pytest_relgrowth.evidence.store.ledger import Ledger, Point, merge_ledgers
from pytest_relgrowth.models.residual import METHOD
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.settings import MEASURES, Settings, prior_density

_STATUSES = ("open", "flaky", "fixed", "dismissed")
_GAPS_DESCRIBED = 10


@dataclass(frozen=True)
class Evidence:
    run: Run
    history: History = field(default_factory=History)
    ledger: Ledger = field(default_factory=Ledger)
    decisions: Sequence[Decision] = ()
    baseline: Baseline | None = None
    notices: Sequence[Notice] = ()


def assemble(evidence: Evidence, settings: Settings) -> tuple[Assessment, Ledger]:
    """Return the assessment, and what the run adds to the store."""
    run, level = evidence.run, settings.confidence
    found, entries = find_defects(run, evidence.ledger, evidence.history, settings.root)
    defects = sorted(apply_decisions(run, found, evidence.decisions), key=_order)
    counted = [defect for defect in defects if defect.counted]
    history = _without_dismissed(evidence.history, defects)
    coverage = {measure: estimate.coverage_count(run, measure) for measure in run.measures}
    tally = _tally(run)
    obstacle = caveats.obstacle(run, tally, bool(counted) or settings.prior is not None)
    measures = [m for m in MEASURES if m in coverage and coverage[m].total]
    measure = next((m for m in (settings.measure, "branch") if m in measures), "block")
    fitted = [] if obstacle else measures
    fits = {m: estimate.fit_measure(run, m, counted, settings.prior, level) for m in fitted}
    residual = fits[measure].residual if fits else None
    files = rank(run, history, measure, residual.estimate if residual else 0)
    forecast = None
    if run.ksloc:
        forecast = forecast_fixes(
            history,
            run.ksloc,
            months=settings.months,
            level=level,
            prior=prior_density(settings.prior),
        )

    points: tuple[Point, ...] = ()
    if residual is not None and not run.partial:
        bounds = (residual.estimate, residual.low, residual.high)
        still_open = sum(defect.status == "open" for defect in defects)
        when = (run.checkout.time, run.checkout.commit)
        points = (Point(*when, measure, coverage[measure].fraction, *bounds, still_open, METHOD),)
    earlier = tuple(point for point in evidence.ledger.trend if point.time < run.checkout.time)
    # Work in progress fails all the time. It counts today, and is no part of the record.
    record = Ledger(() if run.checkout.uncommitted else tuple(entries), points)

    notices = [
        *([obstacle] if obstacle else ()),
        *caveats.run_notices(run, settings.measure, measure if fits else ""),
    ]
    if evidence.baseline is not None:
        notices += caveats.baseline_notices(run, evidence.baseline, settings)
    assessment = Assessment(
        tests=tally,
        coverage=coverage,
        defects=tuple(defects),
        residual=residual,
        forecast=forecast,
        gate=Gate(),
        notices=tuple(dict.fromkeys([*notices, *run.notices, *evidence.notices, *history.notices])),
        prior=settings.prior,
        measure=measure,
        fits=fits,
        growth={name: estimate.coverage_growth(run, name) for name in fitted},
        files=files,
        gaps=describe_gaps(run, riskiest_in(files)[:_GAPS_DESCRIBED], settings),
        broken=tuple(case for case in run.cases if case.outcome == "error"),
        trend=merge_ledgers([Ledger(trend=earlier + points)]).trend,
        history=history,
        run=run,
    )
    if evidence.baseline is not None:
        since = commits_since(settings.root, evidence.baseline.history.commit or "")
        assessment = replace(assessment, comparison=compare(assessment, evidence.baseline, since))
    return replace(assessment, gate=judge(assessment, settings)), record


def unassessed(run: Run, notices: Sequence[Notice], settings: Settings) -> Assessment:
    """Return what can still be said after a fault, so that no earlier report is left standing."""
    bare = Assessment(_tally(run), {}, (), None, None, Gate(), tuple(notices), run=run)
    return replace(bare, gate=judge(bare, settings))


def _order(defect: Defect) -> tuple[int, int, float, str]:
    """Open ones by how much they break, and fixes newest first."""
    fixed = defect.fixes[-1].time if defect.fixes else float("inf")
    return _STATUSES.index(defect.status), -len(defect.failing), -fixed, defect.id


def _without_dismissed(history: History, defects: Sequence[Defect]) -> History:
    dismissed = {
        f.commit for defect in defects if defect.status == "dismissed" for f in defect.fixes
    }
    return replace(history, fixes=tuple(f for f in history.fixes if f.commit not in dismissed))


def _tally(run: Run) -> Tally:
    outcomes = Counter(case.outcome for case in run.cases if case.is_test)
    return Tally(
        total=outcomes.total(),
        failed=outcomes["failed"] + outcomes["xpassed"],
        broken=outcomes["error"],
        flaky=outcomes["flaky"],
        skipped=outcomes["skipped"],
    )
