"""The whole of the default `relgrowth fit`, intervals included, beside Python's start with scipy.

python benchmarks/fit_speed.py
"""

import tempfile
from pathlib import Path

import numpy as np
from processes import python_cost


def tables():
    """Yield slowing failures, as counts by day and as exact times."""
    random = np.random.default_rng(1)
    for rows in (1_000, 100_000):
        due = np.diff(5 * rows * -np.expm1(-((2 * np.arange(rows + 1) / rows) ** 0.9)))
        days = (f"{day},{count}" for day, count in enumerate(random.poisson(due), 1))
        yield f"{rows:,} daily counts", ["day,new failures", *days]
        times = random.weibull(0.9, 2 * rows)
        yield f"{rows:,} times", ["hours", *map(str, 100 * np.sort(times[times < 2][:rows]))]


def least_seconds(words, folder):
    return min(python_cost(words, folder, OPENBLAS_NUM_THREADS="1").seconds for _ in range(3))


def main():
    with tempfile.TemporaryDirectory() as folder:
        start = least_seconds(["-c", "import scipy.special"], folder)
        print(f"Starting Python with scipy: {start:.2f} s\n\n| Table | Text, CPU s | JSON |")
        for name, rows in tables():
            Path(folder, "table.csv").write_text("\n".join(rows))
            words = ["-m", "pytest_relgrowth.cli", "fit", "table.csv"]
            seconds = (least_seconds([*words, *more], folder) for more in ([], ["--json"]))
            print(f"| {name} |", " | ".join(f"{each:.1f}" for each in seconds), "|", flush=True)


if __name__ == "__main__":
    main()
