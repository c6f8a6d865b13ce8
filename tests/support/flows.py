"""Run calls of a small module twice: for their arcs, and under the exact tracer."""

import contextlib
from functools import partial

import coverage
import numpy as np
from coverage.python import PythonFileReporter

from pytest_relgrowth.measure.dataflow.pairs import def_use_items, find_pairs
from pytest_relgrowth.measure.items import control_flow_items
from pytest_relgrowth.measure.structure import learn_arcs, read_structure

from support import tracer


class Flows:
    """The pairs of `source`, with a trace for each call, which is an expression or a statement."""

    def __init__(self, path, source, calls=(), helpers=None, *, imported=True):
        path.write_text(source, encoding="utf-8")
        self.path, self.source, self.calls, self.helpers = path, source, calls, helpers or {}
        measurer = coverage.Coverage(None, branch=True, include=[str(path)], config_file=False)
        measurer.set_option("run:core", "ctrace")
        code = compile(source if imported else "", str(path), "exec")
        with measurer.collect():
            self._play(code, {}, lambda row: measurer.switch_context(str(row)))
        data, rows = measurer.get_data(), []
        for row in range(len(calls) + 1):
            data.set_query_context(str(row))
            rows.append(set(data.arcs(str(path)) or ()))
        data.close(force=True)
        self.reporter = PythonFileReporter(str(path), measurer)
        inputs = inputs_for(self.reporter, rows)
        self.branches = inputs[-1]
        self.items = def_use_items(*inputs)
        self.pairs = find_pairs(*inputs).pairs

    def labels(self, measure, covered=None):
        items = self.items[measure]
        both = zip(items.labels, items.covered, strict=True)
        return [label for label, hit in both if covered in (None, hit)]

    def inferred(self):
        """Return the keys of the pairs that each call is taken to cover."""
        return [
            {tracer.key(pair) for pair, traces in self.pairs.items() if traces >> row + 1 & 1}
            for row in range(len(self.calls))
        ]

    def exact(self):
        """Return the keys of the pairs that each call exercises, listed or not."""
        seen, names = [set() for _ in range(len(self.calls) + 1)], {}
        code = tracer.traced(self.source, str(self.path))
        self._play(code, names, lambda row: names.update(_Call=partial(tracer.Call, seen[row])))
        return [tracer.exercised(each, self.pairs) for each in seen[:-1]]

    def _play(self, code, names, switch):
        names.update(self.helpers)
        switch(len(self.calls))
        exec(code, names)
        for row, call in enumerate(self.calls):
            switch(row)
            with contextlib.suppress(ArithmeticError, ExceptionGroup):
                exec(call, names)


def inputs_for(reporter, rows):
    """Return the arguments of `def_use_items`, from each trace's arcs and then those of import."""
    arcs = sorted(set().union(*rows))
    ran = np.array([[arc in row for arc in arcs] for row in rows], dtype=bool)
    structure = read_structure(reporter)
    learn_arcs(structure, reporter, arcs)
    branches = control_flow_items(structure, arcs, ran)["branch"]
    return reporter.source(), structure, arcs, ran, branches
