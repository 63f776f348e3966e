"""The log probability of each history, given an activity centre, as a sparse sum of terms.

A mark is the log odds of one detection. A total T is a sum of effort x hazard over detectors and
occasions, and enters as a T + b log(1 - exp(-T)) + c log T.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array

from genotally.estimators.spatial.design import (
    CAUGHT_ELSEWHERE,
    CAUGHT_HERE,
    NEVER_CAUGHT,
    Design,
)
from genotally.estimators.spatial.histories import members
from genotally.model.arrays import Floats, Integers

# (a, b, c) for no detection in a period; for a trap's catch, which ends the animal's occasion; and
# for at least one detection in a period.
_FORMS = np.array([[-1.0, 0.0, 0.0], [1.0, 1.0, -1.0], [0.0, 1.0, 0.0]])
_MISSED, _TRAPPED, _SEEN = range(3)
_NO_HISTORY = -1


class Terms:
    """`links` is rows x (marks, then totals), and counts how often each row has each term.

    There is a row for each class that each history could be of, in the order of the histories.
    After these, each stratum has a row for the event that an animal is detected at all.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        histories, classes = design.histories, len(design.classes)
        self.history, own_class = np.nonzero(design.classes.possible)
        own_stratum = histories.period[self.history] * classes + own_class
        self.stratum = np.append(own_stratum, np.arange(design.strata))

        # Each row has its own copy of its history's visits.
        self.visit_row, visit = members(histories.visits.history, self.history)
        occasion, self.visit_detector = (column[visit] for column in histories.visits[1:])
        first = occasion[np.searchsorted(self.visit_row, np.arange(len(self.history)))]
        site = self.visit_row * len(design.effort) + self.visit_detector
        _, new_site, same_site = np.unique(site, return_index=True, return_inverse=True)
        state = np.select(
            [occasion > occasion[new_site][same_site], occasion > first[self.visit_row]],
            [CAUGHT_HERE, CAUGHT_ELSEWHERE],
            NEVER_CAUGHT,
        )
        self.visit_source = design.source[
            own_class[self.visit_row], state, self.visit_detector, occasion
        ]

        mark = self._find_marks(design.effort[self.visit_detector, occasion])
        total_row, total, spans = self._find_totals(first, occasion)
        self.marks = len(self.mark_source)
        rows, terms = np.append(self.visit_row, total_row), np.append(mark, self.marks + total)
        self.links = csr_array((np.ones(len(rows)), (rows, terms)))
        self._by_occasion = _effort_by_occasion(design)
        self._occasions = _occasions_of(spans, design)
        self._at_own_sites = self._site_response(spans, new_site, occasion)
        self.in_use = np.diff(self._by_occasion.indptr) > 0
        self.in_use[self._at_own_sites.indices] = True

    def effort(self, totals: Integers, sources: Integers) -> Floats:
        """Totals x sources: the weight of each hazard in each total."""
        effort = self._occasions[totals] @ self._by_occasion[:, sources]
        if self.design.by_site:
            effort += self._at_own_sites[totals][:, sources]
        return np.asarray(effort.toarray())

    def _find_marks(self, effort: Floats) -> Integers:
        """Each visit's mark. Only at proximity detectors does it depend on effort."""
        saturates = self.design.histories.detector == "proximity"
        levels, level = np.unique(effort * saturates, return_inverse=True)
        marks, mark = np.unique(self.visit_source * len(levels) + level, return_inverse=True)
        self.mark_source = marks // len(levels)
        self.mark_effort = levels[marks % len(levels)] if saturates else None
        return mark

    def _find_totals(
        self, first: Integers, occasion: Integers
    ) -> tuple[Integers, Integers, Integers]:
        """The row and the total of each link, and the span of each total.

        A span is a class, its occasions from `start` to before `end`, the occasion from which the
        animal has been caught, and the row, if that row's own detectors matter.
        """
        design, histories = self.design, self.design.histories
        period, own_class = np.divmod(self.stratum, len(design.classes))
        row = np.arange(len(self.stratum))
        start, end = histories.period_starts[period], histories.period_starts[period + 1]
        caught = np.append(first + 1, end[len(first) :])
        form = np.where(row < len(first), _MISSED, _SEEN)
        if histories.detector == "multi":
            row, form = np.append(row, self.visit_row), np.append(form, 0 * occasion + _TRAPPED)
            start, end = np.append(start, occasion), np.append(end, occasion + 1)
        since = np.clip(caught[row], start, end) if design.responds else end
        own = np.where(design.by_site & (since < end), row, _NO_HISTORY)
        keys = np.column_stack([own_class[row], start, end, since, own, form])
        spans, total = np.unique(keys, axis=0, return_inverse=True)
        self.forms = _FORMS[spans[:, -1]]
        return row, total, spans[:, :-1]

    def _site_response(self, spans: Integers, new_site: Integers, occasion: Integers) -> csr_array:
        """Totals x sources: moves the effort of a detector that has caught the animal."""
        design = self.design
        own_class, start, end, _, row = spans.T
        total, site = members(self.visit_row[new_site], row)
        every = np.arange(design.effort.shape[1])
        begins = np.maximum(occasion[new_site][site] + 1, start[total])
        pair, later = np.nonzero((every >= begins[:, None]) & (every < end[total, None]))
        total, detector = total[pair], self.visit_detector[new_site][site[pair]]
        states = np.array([[CAUGHT_HERE], [CAUGHT_ELSEWHERE]])
        sources = design.source[own_class[total], states, detector, later].ravel()
        effort = np.outer([1, -1], design.effort[detector, later]).ravel()
        shape = len(spans), len(design.source_row)
        return csr_array((effort, (np.tile(total, 2), sources)), shape=shape)


def _effort_by_occasion(design: Design) -> csc_array:
    """(Classes x never caught or caught elsewhere x occasions) x sources."""
    detector, occasion = np.nonzero(design.effort)
    sources = design.source[:, :CAUGHT_HERE, detector, occasion].reshape(-1, len(detector))
    occasions = design.effort.shape[1]
    rows = np.arange(len(sources))[:, None] * occasions + occasion
    effort = np.tile(design.effort[detector, occasion], len(sources))
    shape = len(sources) * occasions, len(design.source_row)
    return csc_array((effort, (rows.ravel(), sources.ravel())), shape=shape)


def _occasions_of(spans: Integers, design: Design) -> csr_array:
    """Marks the rows of `_effort_by_occasion` that each total sums."""
    own_class, start, end, since, _ = spans.T
    occasions = design.effort.shape[1]
    every = np.arange(occasions)
    total, occasion = np.nonzero((every >= start[:, None]) & (every < end[:, None]))
    columns = (2 * own_class[total] + (occasion >= since[total])) * occasions + occasion
    shape = len(spans), 2 * len(design.classes) * occasions
    return csr_array((np.ones(len(total)), (total, columns)), shape=shape)
