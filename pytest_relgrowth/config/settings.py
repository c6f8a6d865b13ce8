"""Settings: read from the command line and pytest's configuration, and checked at the door."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final, Literal, NamedTuple

from pytest_relgrowth import files
from pytest_relgrowth.config.options import OPTIONS, REPEATABLE, REPORT_KINDS, flag
from pytest_relgrowth.config.pytest_file import DEFAULT_TEST_PATTERNS, cov_in_addopts, python_files
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import fraction
from pytest_relgrowth.models.priors import DEFAULT_DENSITY, parse_prior
from pytest_relgrowth.text import clean

MEASURES = ("block", "branch", "c-use", "p-use")
TRIALS: Final = "trials"

# The rates that the trials found, a density of defects a KSLOC, or no prior.
Prior = Literal["trials"] | float | None


class PathLimit(NamedTuple):
    """A limit on the residual, or its density, in one file or folder."""

    path: str  # relative to the project, with forward slashes
    kind: str  # "residual" or "density"
    most: float


class MutantBudget(NamedTuple):
    """How many mutants to try, or for how long. With neither, it is all of them."""

    most: int | None = None
    seconds: float | None = None


@dataclass(frozen=True)
class Settings:
    """The checked settings. Paths are absolute, since a test may change the current folder."""

    root: Path
    dir: Path
    source: tuple[Path, ...] = ()
    measure: str = "branch"
    prior: Prior = TRIALS
    confidence: float = 0.9
    months: int = 12
    since: str | None = None
    max_added: float | None = None
    mutants: MutantBudget | None = None
    min_detection: float | None = None
    max_residual: float | None = None
    max_density: float | None = None
    max_forecast: float | None = None
    limit: tuple[PathLimit, ...] = ()
    gate_on: str = "estimate"
    baseline: Path | None = None
    baseline_tolerance: float = 0.0
    report: tuple[tuple[str, Path], ...] = ()
    source_text: str = "show"
    history: str = "git"
    fix_patterns: tuple[str, ...] = ()
    ignore_patterns: tuple[str, ...] = ()
    exclude_commits: tuple[str, ...] = ()
    # These are not our options. They are pytest's `python_files`, and any --cov in its `addopts`.
    test_patterns: tuple[str, ...] = DEFAULT_TEST_PATTERNS
    cov_sources: tuple[str, ...] = ()
    pytest_folder: str = ""  # pytest's root, if that is a folder inside the project

    @property
    def gated(self) -> bool:
        """Whether any gate is set."""
        limits = (
            self.max_added,
            self.max_residual,
            self.max_density,
            self.max_forecast,
            self.min_detection,
        )
        return bool(self.limit or self.baseline) or any(most is not None for most in limits)

    def without_comparisons(self) -> "Settings":
        """Return these settings with no baseline and no change, for a command with no gate."""
        return replace(self, baseline=None, since=None, max_added=None, report=())


def prior_density(prior: Prior) -> float | None:
    """Return a prior in defects a KSLOC. The forecast needs that, and the trials give none."""
    return DEFAULT_DENSITY if prior == TRIALS else prior


def read_settings(
    given: Mapping[str, Any],
    configured: Mapping[str, Any],
    *,
    root: Path,
    here: Path,
    rootdir: Path | None = None,
    prefix: str = "--relgrowth-",
) -> Settings:
    """Merge options, by name, with pytest's configuration, in which they start `relgrowth_`.

    A path is relative to `here` on the command line, and to pytest's `rootdir` in the
    configuration. That is the project's `root`, unless it is given.
    """
    _refuse_unknown(configured)
    values: dict[str, Any] = {"root": root, "dir": root / ".relgrowth"}
    values["test_patterns"] = python_files(configured)
    values["cov_sources"] = cov_in_addopts(configured)
    if rootdir is not None and root in (inside := rootdir.resolve()).parents:
        values["pytest_folder"] = inside.relative_to(root).as_posix()
    typed = {name for name, raw in given.items() if raw is not None}
    for name in OPTIONS:
        if name in typed:
            raw, where, base = given[name], flag(name, prefix), here
        elif (raw := configured.get(f"relgrowth_{name}", "")) != "":
            where, base = f"the setting relgrowth_{name}", rootdir or root
        else:
            continue
        parse = _parsers(base, root)[name]
        try:
            if name in REPEATABLE:
                values[name] = tuple(parse(text) for text in _entries(raw))
            else:
                values[name] = parse(str(raw).strip() if name in typed else _bare(str(raw)))
        except RelgrowthError as error:
            raise RelgrowthError(f"{where}: {error}") from None
    return Settings(**values)


def _refuse_unknown(configured: Mapping[str, Any]) -> None:
    """Refuse a misspelt setting. pytest only warns of one, which would leave a gate open."""
    known = ["relgrowth", *(f"relgrowth_{name}" for name in OPTIONS)]
    for key in configured:
        if key.lower().startswith("relgrowth") and key not in known:
            import difflib

            nearest = difflib.get_close_matches(key.lower(), known, 1, 0)[0]
            raise RelgrowthError(f"there is no setting {clean(key)}; did you mean {nearest}?")


def _bare(text: str) -> str:
    """Strip the quotation marks and the comment that people write around an ini file's value."""
    return re.sub(r"""^(["'])(.*)\1$""", r"\2", re.sub(r"\s[#;]\s.*", "", text).strip())


def _entries(raw: object) -> list[str]:
    entries = raw if isinstance(raw, list) else str(raw).splitlines()
    return [str(entry).strip() for entry in entries if str(entry).strip()]


def _parsers(base: Path, root: Path) -> dict[str, Callable[[str], object]]:
    """Return a function for each option that checks its text. Paths are relative to `base`."""

    def path(text: str) -> Path:
        if not text or "\0" in text:
            raise _bad(text, "a path")
        return files.through_links(Path(os.path.abspath(base / os.path.expanduser(text))), root)

    def report(text: str) -> tuple[str, Path]:
        kind, _, target = text.partition(":")
        if kind.lower() not in REPORT_KINDS or not target.strip():
            raise _bad(text, _either([f"{each}:PATH" for each in REPORT_KINDS]))
        return kind.lower(), path(target.strip())

    def limit(text: str) -> PathLimit:
        match = re.fullmatch(r"(.+?)\s*:\s*(residual|density)\s*=\s*(\S+)", text)
        if not match:
            raise _bad(text, "PATH:residual=N or PATH:density=X")
        if not os.path.exists(target := path(match[1])):
            raise RelgrowthError(f"{clean(str(target))} does not exist; name a measured path")
        return PathLimit(
            Path(os.path.relpath(target, root)).as_posix(), match[2], _amount(match[3])
        )

    return {
        "source": path,
        "measure": _choice(MEASURES),
        "prior": _prior,
        "confidence": _level,
        "months": _months,
        "since": _ref,
        "max_added": _amount,
        "mutants": _mutant_budget,
        "min_detection": _share,
        "max_residual": _amount,
        "max_density": _amount,
        "max_forecast": _amount,
        "limit": limit,
        "gate_on": _choice(("estimate", "upper")),
        "baseline": path,
        "baseline_tolerance": _amount,
        "report": report,
        "dir": path,
        "source_text": _choice(("show", "hide")),
        "history": _choice(("git", "none")),
        "fix_patterns": _pattern,
        "ignore_patterns": _pattern,
        "exclude_commits": _commit,
    }


def _bad(text: str, wanted: str) -> RelgrowthError:
    return RelgrowthError(f"cannot use '{clean(text, 100)}'; give {wanted}")


def _either(choices: Sequence[str]) -> str:
    return f"{', '.join(choices[:-1])} or {choices[-1]}"


def _choice(choices: Sequence[str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise _bad(text, _either(choices))
        return text.lower()

    return parse


def _prior(text: str) -> Prior:
    if text.lower() == TRIALS:
        return TRIALS
    try:
        return parse_prior(text)
    except RelgrowthError as error:
        raise RelgrowthError(f"{error}; the default is {TRIALS}") from None


def _number(text: str, read: Callable[[str], float] = float) -> float:
    try:
        return read(text)
    except ValueError:
        return math.nan


def _amount(text: str) -> float:
    if not 0 <= _number(text) < math.inf:
        raise _bad(text, "a number of 0 or more, such as 20 or 2.5")
    return float(text)


def _share(text: str) -> float:
    if not 0 <= (share := _number(text, fraction)) <= 1:
        raise _bad(text, "a share from 0 to 1, such as 0.8 or 80%")
    return share


def _mutant_budget(text: str) -> MutantBudget | None:
    word = text.lower()
    if word in ("none", "0", "all"):
        return MutantBudget() if word == "all" else None
    if re.fullmatch(r"[1-9][0-9]{0,8}", word):
        return MutantBudget(most=int(word))
    if word[-1:] in ("s", "m") and 0 < _number(word[:-1]) < math.inf:
        return MutantBudget(seconds=float(word[:-1]) * (60 if word[-1] == "m" else 1))
    raise _bad(text, "a number such as 200, a time such as 30s or 5m, all or none")


def _level(text: str) -> float:
    if not 0.5 <= _number(text, fraction) <= 0.999:
        raise _bad(text, "a fraction from 0.5 to 0.999, such as 0.9 or 90%")
    return fraction(text)


def _months(text: str) -> int:
    if _number(text) not in range(1, 121):
        raise _bad(text, "a whole number of months from 1 to 120")
    return int(float(text))


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise _bad(text, f"a regular expression ({error})") from None
    return text


def _ref(text: str) -> str:
    # git would take a leading dash for an option, and a caret or two dots for a range.
    if not text.isprintable() or text[:1] in ("", "-", "^") or ".." in text:
        raise _bad(text, "one branch, tag or commit, such as origin/main")
    return text


def _commit(text: str) -> str:
    if not re.fullmatch("[0-9a-f]{7,64}", text.lower()):
        raise _bad(text, "at least the first 7 digits of one commit's hash")
    return text.lower()
