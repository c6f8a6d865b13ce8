"""Where each group's fault most probably is."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from pytest_relgrowth.evidence.grouping.spectrum import Indexes, Section, Spectrum, log_likelihood
from pytest_relgrowth.evidence.grouping.symptoms import raised_at
from pytest_relgrowth.evidence.run import Flags, Place

# How much likelier a function is to hold the fault if the group's exceptions were raised in it.
_TRACEBACK_ODDS = 3.0


def likeliest_places(spectrum: Spectrum, groups: Sequence[Indexes]) -> list[Place | None]:
    """Return a place for each group, or None if it has neither shared code nor a traceback.

    A function's chance is the summed likelihood of its statements and branches that all the
    group's tests reached.
    """
    group_of = np.empty(len(spectrum.failing), dtype=np.intp)
    for group, rows in enumerate(groups):
        group_of[rows] = group
    sizes = np.bincount(group_of)
    weights = np.array([spectrum.weights[rows].sum() for rows in groups])
    sites = [_commonest_site(spectrum, rows) for rows in groups]
    places = [site for site, _ in sites]
    best = np.full(len(groups), -np.inf)

    for file, of_file in groupby(spectrum.sections, key=lambda section: section.file):
        sections = list(of_file)
        present, common = _common_items(sections, group_of, sizes)
        lines = np.concatenate([section.items.lines for section in sections])
        passing = np.concatenate([section.passing for section in sections])
        owners = file.owners(lines)
        # Many groups have the same weight, and so the same likelihoods.
        distinct, kinds = np.unique(weights[present], return_inverse=True)
        likelihoods = log_likelihood(distinct[:, None], passing)
        # No function beats its best item, times all the items and the traceback's odds.
        ceilings = np.where(common, likelihoods[kinds], -np.inf).max(axis=1, initial=-np.inf)
        margins = np.log(_TRACEBACK_ODDS * np.maximum(1, common.sum(axis=1)))
        for row in np.flatnonzero(ceilings + margins > best[present]):
            group, items = present[row], np.flatnonzero(common[row])
            chances = np.exp(likelihoods[kinds[row], items] - ceilings[row])
            site, share = sites[group]
            crashed = None
            if site and site.path == file.path:
                crashed = file.owners(np.array([site.line], dtype=np.int32))[0]
                chances[owners[items] == crashed] *= _TRACEBACK_ODDS**share
            by_owner = np.bincount(owners[items] + 1, chances)
            owner = by_owner.argmax() - 1
            score = round(ceilings[row] + np.log(by_owner.max()), 9)
            if score > best[group]:
                line = lines[items[np.where(owners[items] == owner, chances, 0).argmax()]]
                best[group] = score
                places[group] = site if owner == crashed else file.place(int(line))
    return places


def _commonest_site(spectrum: Spectrum, rows: Indexes) -> tuple[Place | None, float]:
    """Return where most of a group's exceptions were raised, and that function's share of it."""
    run = spectrum.run
    sites = [raised_at(run, run.cases[index].failures[0]) for index in spectrum.failing[rows]]
    counts = Counter(filter(None, sites))
    if not counts:
        return None, 0
    top = max(counts, key=counts.__getitem__)
    same = (site for site in counts if (site.path, site.function) == (top.path, top.function))
    return top, sum(counts[site] for site in same) / len(rows)


def _common_items(
    sections: Sequence[Section], group_of: Indexes, sizes: Indexes
) -> tuple[Indexes, Flags]:
    """Return the groups whose tests all ran a file, and which items all of them reached."""
    groups = group_of[sections[0].rows]
    order = np.argsort(groups)
    present, starts, counts = np.unique(groups[order], return_index=True, return_counts=True)
    whole = counts == sizes[present]
    tables = []
    for section in sections:
        bits = np.bitwise_and.reduceat(section.items.hits[section.traces[order]], starts)
        tables.append(np.unpackbits(bits[whole], axis=1, count=len(section.items)))
    return present[whole], np.hstack(tables).view(np.bool_)
