"""Score the residual and the ranking against the trials, beside the simplest rules.

    python benchmarks/trial_scores.py [FUNCTIONS.csv]

trials/projects.csv has a row for each trial, and trials/functions.csv one for each function tried
in the independent ones. Give another table of functions to score the ranking on that instead.
docs/accuracy.md describes the method.
"""

import argparse
import csv
from collections import defaultdict
from heapq import nlargest
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from scipy.optimize import brentq

from pytest_relgrowth.assess import backtest
from pytest_relgrowth.models.residual import RATES, TOP_LEVEL_WEIGHT, ItemCount, fit_suite, weigh

FOLDER = Path(__file__).with_name("trials")
LEVEL = 0.9
TOP = 5


class Trial(NamedTuple):
    repository: str
    kind: str
    independent: bool
    share_tried: float
    clear: int
    past: int
    failures: list[int]
    items: dict[str, ItemCount]
    untested: dict[str, ItemCount]


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def read_trials():
    def item_counts(row, kind):
        return {
            measure: ItemCount(*(int(row[f"{measure}_{kind}_{at}"]) for at in ItemCount._fields))
            for measure in RATES
        }

    return [
        Trial(
            row["repository"],
            row["kind"],
            row["use"] == "independent",
            float(row["share_tried"]),
            int(row["clear"]),
            int(row["past"]),
            [int(tests) for tests in row["failures"].split()],
            item_counts(row, "all"),
            item_counts(row, "untested"),
        )
        for row in read_rows(FOLDER / "projects.csv")
    ]


def predict(trial, measure, rate):
    """Return the product's estimate for the code that was tried. A rate of None is no prior."""
    size, untested = weigh(measure, trial.items), weigh(measure, trial.untested)
    prior = None if rate is None else rate * size
    model = fit_suite(size, untested, prior, trial.past, trial.failures)
    return model.revealed(trial.share_tried, LEVEL)


def fit_rate(trials, measure):
    """Return the rate at which the trials' estimates add up to the defects that they found."""

    def excess(rate):
        return sum(predict(trial, measure, rate).estimate - trial.clear for trial in trials)

    return brentq(excess, 1e-3, 1, xtol=1e-6)


def flat_rate(trial, fitted_on):
    """The simplest rule: so many defects for each untested branch."""

    def branches(each):
        return each.share_tried * sum(each.untested["branch"])

    return branches(trial) * sum(t.clear for t in fitted_on) / sum(map(branches, fitted_on))


def error_factor(predicted, trials):
    return geometric_mean(map(backtest.error_factor, predicted, (t.clear for t in trials)))


def score(trials, calibration):
    """Print each trial, then each predictor. No trial is predicted by a rate fitted on it."""
    others = [[each for each in calibration if each is not trial] for trial in trials]

    def estimates(measure, **changes):
        return [
            predict(
                trial._replace(**changes),
                measure,
                RATES[measure] if trial.independent else fit_rate(rest, measure),
            )
            for trial, rest in zip(trials, others, strict=True)
        ]

    default, no_history = estimates("branch"), estimates("branch", past=0)
    print("| Project | Kind | Share tried | Found | Estimate | 90% interval |")
    print("|---|---|--:|--:|--:|--:|")
    for trial, each in zip(trials, default, strict=True):
        print(
            f"| {trial.repository} | {trial.kind} | {trial.share_tried:.0%} | {trial.clear} "
            f"| {each.estimate:.1f} | {each.low} to {each.high} |"
        )
    predictors = {
        "The default": default,
        "With no history": no_history,
        **{f"By {measure}s": estimates(measure) for measure in RATES if measure != "branch"},
        "With no prior": [predict(trial, "branch", None) for trial in trials],
    }
    print(f"\n| Predictor | Error factor | Total of {sum(t.clear for t in trials)} | Held |")
    print("|---|--:|--:|--:|")
    for name, predicted in predictors.items():
        means = [each.estimate for each in predicted]
        held = sum(e.low <= t.clear <= e.high for e, t in zip(predicted, trials, strict=True))
        print(f"| {name} | {error_factor(means, trials):.2f} | {sum(means):.0f} | {held} |")
    flat = [flat_rate(trial, rest) for trial, rest in zip(trials, others, strict=True)]
    print(f"| One rate for each branch | {error_factor(flat, trials):.2f} | {sum(flat):.0f} | |")
    most = max(a.estimate / b.estimate for a, b in zip(default, no_history, strict=True))
    print(f"\nHistory raised an estimate by at most {most - 1:.0%}.")


def score_ranking(functions):
    """Print how often a project's top functions held a defect, among those that were tried."""

    def as_ranked(row):
        untested = int(row["untested_branches"]) + int(row["untested_statements"])
        return untested * (TOP_LEVEL_WEIGHT if row["function"] == "<module>" else 1)

    by_project = defaultdict(list)
    for row in functions:
        by_project[row["repository"]].append(row)

    def top_by(key):
        return [row for rows in by_project.values() for row in nlargest(TOP, rows, key=key)]

    print("| Functions | Number | Held a clear defect | Held one of either grade |")
    print("|---|--:|--:|--:|")
    for name, rows in {
        "The top five, as ranked": top_by(as_ranked),
        "The top five by untested branches": top_by(lambda row: int(row["untested_branches"])),
        "All that were tried": functions,
    }.items():
        clear = fmean(int(row["clear"]) > 0 for row in rows)
        either = fmean(int(row["clear"]) + int(row["arguable"]) > 0 for row in rows)
        print(f"| {name} | {len(rows)} | {clear:.0%} | {either:.0%} |")


def main():
    parser = argparse.ArgumentParser(description="Score the residual against the trials.")
    parser.add_argument("functions", nargs="?", type=Path, default=FOLDER / "functions.csv")
    functions = read_rows(parser.parse_args().functions)
    trials = read_trials()
    calibration = [trial for trial in trials if not trial.independent]
    print("Rates:", ", ".join(f"{m} {fit_rate(calibration, m):.3f}" for m in RATES))
    print("\n## Calibration, each project left out\n")
    score(calibration, calibration)
    print("\n## The independent check\n")
    score([trial for trial in trials if trial.independent], calibration)
    print("\n## The ranking\n")
    score_ranking(functions)


if __name__ == "__main__":
    main()
