"""The one answer of `relgrowth fit`, beside simpler rules, on real records that are cut short.

    python benchmarks/models_prediction.py DATA

DATA/failures/ holds the records. Each is cut at half and at three quarters, of its time and again
of its rows, and each rule is asked for the failures in the rest. An error factor is the larger of
the prediction and the outcome over the smaller, with one added to each.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

import pytest_relgrowth as relgrowth

CUTS = {
    "half the time": lambda record: record.between(0, record.end / 2),
    "3/4 of the time": lambda record: record.between(0, record.end * 3 / 4),
    "half the rows": lambda record: record.first(len(record) // 2),
    "3/4 of the rows": lambda record: record.first(len(record) * 3 // 4),
}


def predictions(past, end, recalibrate):
    """Return each rule's prediction, and the interval of the first."""
    comparison = relgrowth.compare(past)
    weighed = comparison.predict(end - past.end).failures
    earlier = past.between(0, 0.7 * past.end)
    fits = {"best by AIC": comparison.fits[0], "logarithmic": comparison["logarithmic"]}
    if recalibrate:
        fits["exponential"] = comparison["exponential"]
        fits |= {f"{name}, recalibrated": fits[name].recalibrated() for name in list(fits)[1:]}
    return weighed, {
        "weighed": weighed.estimate,
        **{name: np.diff(fit.mean([past.end, end]))[0] for name, fit in fits.items()},
        "the recent rate": (past.count - earlier.count)
        / (past.end - earlier.end)
        * (end - past.end),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--recalibrate", action="store_true", help="score that too, which is slow")
    arguments = parser.parse_args()
    paths = sorted((arguments.data / "failures").glob("*.csv"))
    records = [relgrowth.read_table(path).failures for path in paths]
    errors, held = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for name, cut in CUTS.items():
        for record in records:
            past = cut(record)
            came = record.count - past.count
            interval, by_rule = predictions(past, record.end, arguments.recalibrate)
            for column in (name, "all"):
                held[column].append(interval.low <= came <= interval.high)
                for rule, predicted in by_rule.items():
                    errors[rule][column].append(abs(np.log1p(predicted) - np.log1p(came)))
    columns = [*CUTS, "all"]
    print("| Median (and geometric mean) error factor |", " | ".join(columns), "|")
    for rule, by_column in errors.items():
        pairs = (np.exp([np.median(by_column[c]), np.mean(by_column[c])]) for c in columns)
        print(f"| {rule} |", " | ".join(f"{a:.2f} ({b:.2f})" for a, b in pairs), "|")
    print("| interval held |", " | ".join(f"{np.mean(held[c]):.0%}" for c in columns), "|")


if __name__ == "__main__":
    main()
