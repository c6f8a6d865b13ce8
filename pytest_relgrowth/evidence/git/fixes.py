"""Deciding which candidates fixed the source, by what they changed."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median_low

from pytest_relgrowth.evidence.git.cache import Cache
from pytest_relgrowth.evidence.git.candidates import Candidate
from pytest_relgrowth.evidence.git.command import read_blobs
from pytest_relgrowth.evidence.git.commits import Commit, Repository
from pytest_relgrowth.evidence.git.edits import CodeEdit, read_code_edit, read_test_edits
from pytest_relgrowth.evidence.git.records import Fix, Skipped
from pytest_relgrowth.evidence.git.rule import FixRule, references
from pytest_relgrowth.evidence.git.steps import Step, blob_of, path_of
from pytest_relgrowth.evidence.git.tracing import Tracer
from pytest_relgrowth.evidence.sloc import is_test_path
from pytest_relgrowth.text import clean

MOST_LINES = 80  # a larger change is a rewrite or a feature, whatever its message says
_MOST_FILES = 40  # spares reading a sweeping commit only to find that it is too large


class FixFinder:
    """Sorts candidates into fixes and near misses. `steps` holds each commit's steps."""

    def __init__(
        self,
        repository: Repository,
        steps: Mapping[str, Sequence[Step]],
        tracer: Tracer,
        cache: Cache,
    ) -> None:
        self._repository = repository
        self._steps = steps
        self._tracer = tracer
        self._cache = cache
        self._first_with: dict[tuple[object, ...], str] = {}

    def sort(
        self, candidates: Sequence[Candidate], rule: FixRule, now: int
    ) -> Iterator[Fix | Skipped]:
        """Yield each candidate as one or the other, dated no later than `now`."""
        files = {c.commit.hash: self._files(c) for c in candidates if c.verdict.counted}
        self._read([step for code, _ in files.values() for step in code], tests=False)
        objections = {
            c.commit.hash: self._objection(c, files[c.commit.hash][0])
            if c.verdict.counted
            else c.verdict.reason
            for c in candidates
        }
        # Exclusion comes last, or a backport would take the place of the commit that it repeats.
        for candidate in candidates:
            if rule.excludes(candidate.commit.hash) or rule.excludes(candidate.merge):
                objections[candidate.commit.hash] = "it is excluded by the settings"
        counted = [files[name] for name, objection in objections.items() if not objection]
        self._read([step for _, tests in counted for step in tests], tests=True)
        for candidate in candidates:
            name, time = candidate.commit.hash, min(candidate.commit.time, now)
            if objections[name]:
                yield Skipped(name, time, clean(candidate.commit.subject), objections[name])
            else:
                yield self._fix(candidate, time, *files[name])

    def _files(self, candidate: Candidate) -> tuple[list[Step], list[Step]]:
        """Return a candidate's steps to source files and to test files."""
        code = [step for step in self._edited(candidate.parts) if self._is_source(step)]
        tests = [step for step in self._edited(candidate.branch) if self._is_test(step)]
        return code[: _MOST_FILES + 1], tests if len(tests) <= _MOST_FILES else []

    def _edited(self, commits: Sequence[Commit]) -> list[Step]:
        return [s for commit in commits for s in self._steps[commit.hash] if s.new and s.hunks]

    def _is_source(self, step: Step) -> bool:
        return self._tracer.is_source(step) or (
            not self._is_test(step) and bool(self._tracer.source_lines(step.new, step.marks))
        )

    def _is_test(self, step: Step) -> bool:
        return is_test_path(self._repository.to_project(path_of(step.new)))

    def _read(self, steps: Sequence[Step], *, tests: bool) -> None:
        """Put each step's edit in the cache."""
        missing = {key: step for step in steps if (key := _key(step, tests)) not in self._cache}
        names = [
            blob_of(version)
            for step in missing.values()
            for version in (step.new, "" if tests else step.sources[0])
            if version
        ]
        blobs = read_blobs(self._repository.top, names)
        for key, step in missing.items():
            new = next(blobs)
            if tests:
                self._cache[key] = read_test_edits(new, step.hunks)
            else:
                old = next(blobs) if step.sources[0] else b""
                self._cache[key] = read_code_edit(old, new, step.hunks)
        next(blobs, None)  # lets git finish

    def _edit(self, step: Step) -> CodeEdit:
        return CodeEdit(*self._cache[_key(step, False)])

    def _objection(self, candidate: Candidate, code: Sequence[Step]) -> str:
        edits = [self._edit(step) for step in code]
        size = sum(edit.size for edit in edits)
        if not code:
            return "it changes no source file"
        if len(code) > _MOST_FILES:
            return f"it changes over {_MOST_FILES} source files"
        if not size:
            return "it changes only comments, docstrings, annotations or layout"
        if size > MOST_LINES:
            return f"it changes {size:,} lines of code, over the limit of {MOST_LINES}"
        if not any(edit.before for edit in edits):
            return "it only adds new files"
        # A backport keeps the subject's start, and may gain a number at the end.
        mark = (candidate.commit.subject.partition(" (#")[0], *(edit.digest for edit in edits))
        first = self._first_with.setdefault(mark, candidate.commit.hash)
        return "" if first == candidate.commit.hash else f"it repeats {first[:10]}"

    def _fix(
        self, candidate: Candidate, time: int, code: Sequence[Step], tests: Sequence[Step]
    ) -> Fix:
        lineage = self._tracer.lineage
        lines: dict[str, set[int]] = {}
        births: list[int] = []
        for step in code:
            edit = self._edit(step)
            births += map(lineage.born, lineage.lines(step.sources[0], edit.before))
            for path, line in self._tracer.source_lines(step.new, edit.after):
                lines.setdefault(self._repository.to_project(path), set()).add(line)
        ids = {
            self._tracer.test(step.new, name, numbers)
            for step in tests
            for name, numbers in self._cache[_key(step, True)].items()
        }
        return Fix(
            commit=candidate.commit.hash,
            time=time,
            subject=clean(candidate.commit.subject),
            reason=candidate.verdict.reason,
            references=references(candidate.messages),
            lines={path: tuple(sorted(lines[path])) for path in sorted(lines)},
            tests=tuple(sorted(ids - {""})),
            code_time=min(median_low(births), time),
        )


def _key(step: Step, tests: bool) -> str:
    return f"{'tests' if tests else 'code'} {blob_of(step.sources[0])} {blob_of(step.new)}"
