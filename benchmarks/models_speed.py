"""Time our fits beside surpyval's and pysrat's, and on long records.

    pip install surpyval pysrat
    python benchmarks/models_speed.py DATA

DATA/failures/ holds data sets as `interfailure,failed` tables, with sys1.csv among them.
"""

import argparse
import statistics
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp import models as pysrat
from surpyval import recurrent as surpyval

import pytest_relgrowth as relgrowth

SURPYVAL = {
    "exponential": surpyval.GoelOkumoto,
    "s-shaped": surpyval.YamadaDelayedS,
    "logarithmic": surpyval.MusaOkumoto,
    "truncated-logistic": surpyval.InflectionS,
}
PYSRAT = {
    "exp": pysrat.ExponentialNHPP,
    "gamma": pysrat.GammaNHPP,
    "pareto": pysrat.Pareto2NHPP,
    "tnorm": pysrat.TruncatedNormalNHPP,
    "lnorm": pysrat.LogNormalNHPP,
    "tlogis": pysrat.TruncatedLogisticNHPP,
    "llogis": pysrat.LogLogisticNHPP,
    "txvmax": pysrat.TruncatedExtremeValueMaxNHPP,
    "lxvmax": pysrat.LogExtremeValueMaxNHPP,
    "txvmin": pysrat.TruncatedExtremeValueMinNHPP,
    "lxvmin": pysrat.LogExtremeValueMinNHPP,
}


def cpu(work, repeats=3):
    """Return the least CPU time of a few calls, in milliseconds."""
    spent = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return 1000 * min(spent)


def beside_surpyval(histories):
    for name, peer in SURPYVAL.items():
        ours, theirs = [], []
        for failures in histories:
            censored = (1 - failures.at_end).astype(int)
            try:
                theirs.append(cpu(partial(peer.fit, failures.ends, c=censored), repeats=2))
            except ValueError:  # it refuses data with no growth
                continue
            ours.append(cpu(partial(relgrowth.fit, failures, name), repeats=2))
        ratios = np.divide(theirs, ours)
        print(
            f"{name:19} {statistics.median(ours):5.2f} ms, "
            f"surpyval {statistics.median(theirs):5.1f} ms: "
            f"{np.median(ratios):.1f} times faster (least {ratios.min():.1f}, {len(ours)} sets)"
        )


def beside_pysrat(failures):
    data = NHPPData.from_intervals(
        intervals=np.diff(failures.ends, prepend=0),
        counts=failures.inside.astype(int),
        on_boundary=failures.at_end.astype(int),
    )
    ours = cpu(lambda: relgrowth.compare(failures, PYSRAT))
    theirs = cpu(lambda: [model().fit(data) for model in PYSRAT.values()])
    print(
        f"eleven on sys1: {ours:.0f} ms, pysrat {theirs:.0f} ms: {theirs / ours:.1f} times faster"
    )


def on_long_records():
    times = np.random.default_rng(1).weibull(0.9, 125_000)
    times = times[times < 1.8]
    for models in (["exponential"], ["weibull"], list(PYSRAT)):
        short, long = (
            cpu(partial(relgrowth.compare, np.sort(times[:size]), models), repeats=2)
            for size in (10_000, 100_000)
        )
        name = models[0] if len(models) == 1 else "eleven"
        print(
            f"{name}: 10,000 in {short:.0f} ms, 100,000 in {long:.0f} ms: {long / short:.1f} times"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data / "failures"
    warnings.simplefilter("ignore")  # the peers warn of fits that do not converge
    histories = {
        path.stem: relgrowth.read_table(path).failures for path in sorted(folder.glob("*.csv"))
    }
    beside_surpyval([failures for failures in histories.values() if not failures.grouped])
    beside_pysrat(histories["sys1"])
    on_long_records()


if __name__ == "__main__":
    main()
