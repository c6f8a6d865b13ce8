"""Check the fits against reference optima, and the intervals and plans against what followed.

    python benchmarks/models_accuracy.py DATA

DATA holds failures/*.csv, coverage/*.csv, mle_reference.csv and rsrat_reference.csv.
"""

import argparse
import csv
import math
from pathlib import Path

import numpy as np

import pytest_relgrowth as relgrowth
from pytest_relgrowth import Failures


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def references(folder, histories):
    gaps, statuses, drifts = [], [], []
    for row in rows(folder / "mle_reference.csv"):
        failures = histories[row["dataset"]]
        fit = relgrowth.fit(failures, row["model"])
        gaps.append(abs(fit.loglik - float(row["loglik"])))
        statuses.append((fit.status == "ok") == (row["mle_exists"] == "True"))
        hours = Failures(failures.ends / 3600, failures.inside, failures.at_end)
        rescaled = relgrowth.fit(hours, row["model"])
        statuses[-1] &= rescaled.status == fit.status
        if fit.status == rescaled.status == "ok":
            drifts.append(abs(rescaled.parameters["a"] / fit.parameters["a"] - 1))
    print(f"optima: {len(gaps)} fits, worst gap {max(gaps):.1e}, {sum(statuses)} statuses right")
    print(f"another unit of time moves the scale by {max(drifts):.1e} at most")
    gains = np.array(
        [
            relgrowth.fit(histories[row["dataset"]], row["model"]).loglik - float(row["loglik"])
            for row in rows(folder / "rsrat_reference.csv")
        ]
    )
    print(
        f"Rsrat: {len(gains)} fits, worst {gains.min():+.1e}, better by 0.01 in {sum(gains > 0.01)}"
    )


def simulated_intervals(trials=300):
    """The model is true, with 100 faults of which 80 are expected to be found."""
    random = np.random.default_rng(1)
    for name, shape in (("exponential", 1.0), ("weibull", 0.7)):
        end, held = (-math.log(0.2)) ** (1 / shape), []
        for _ in range(trials):
            times = np.sort(random.weibull(shape, random.poisson(100)))
            left = relgrowth.fit(Failures.from_times(times[times < end], end=end), name).residual
            if left:
                held.append(left.low <= 20 <= left.high)
        print(f"simulated {name}: the 90% interval held {sum(held)} of {len(held)}")


def real_futures(histories):
    """Fit the first two thirds of the time, and compare with the failures in the rest."""
    for name in ("exponential", "logarithmic", "weibull", "s-shaped"):
        ratios, passed = [], []
        for failures in histories.values():
            past = failures.first(int(np.searchsorted(failures.ends, failures.end * 2 / 3)))
            fit, came = relgrowth.fit(past, name), failures.count - past.count
            if fit.status == "ok":
                ratios.append((fit.mean(failures.end) - fit.mean(past.end) + 0.5) / (came + 0.5))
                passed += [came > fit.residual.high] if fit.residual else []
        print(
            f"{name}: {len(ratios)} fits, median error factor "
            f"{np.exp(np.median(np.abs(np.log(ratios)))):.2f}, "
            f"too low in {sum(np.less(ratios, 1))}; "
            f"later failures passed the residual's interval in {sum(passed)} of {len(passed)}"
        )


def tests_needed(folder):
    """Fit the first 50% and 70% of each campaign, and ask for the coverage that it ended with."""
    ratios, held = [], []
    for path in sorted((folder / "coverage").glob("*.csv")):
        table = relgrowth.read_table(path)
        last = int(np.argmax(table.coverage))
        for share in (0.5, 0.7):
            cut = int(share * len(table.tests))
            fit = relgrowth.fit_coverage_growth(table.tests[:cut], table.coverage[:cut])
            taken = table.tests[last] - table.tests[cut - 1]
            needed = fit.tests_needed(table.coverage[last])
            held.append(needed.low <= taken <= needed.high)
            ratios.append(
                [fit.tests_for(table.coverage[last], recent=r) / taken for r in (False, True)]
            )
    print(f"tests needed: the interval held {sum(held)} of {len(held)}")
    for label, column in zip(("whole curve", "recent pace"), np.transpose(ratios), strict=True):
        print(f"tests needed over tests taken, {label}:", *(f"{r:.2f}" for r in np.sort(column)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    paths = sorted((folder / "failures").glob("*.csv"))
    histories = {path.stem: relgrowth.read_table(path).failures for path in paths}
    references(folder, histories)
    simulated_intervals()
    real_futures(histories)
    tests_needed(folder)


if __name__ == "__main__":
    main()
