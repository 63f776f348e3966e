"""Which columns of a wide sheet hold which locus, judged by heading and by content."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from genotally.formats.calls import packed
from genotally.formats.calls.alleles import allele_counts, sized_share
from genotally.formats.calls.locus_headings import (
    FILLER,
    continued_name,
    marked_pairs,
    marked_position,
    unnumbered,
)
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.sex_markers import has_sex_marker_name
from genotally.formats.tabular.header import HeaderTable
from genotally.formats.tabular.headings import fold, is_measure, is_never_a_locus
from genotally.formats.wording import listed
from genotally.model import limits
from genotally.model.names import allele_size
from genotally.model.notes import reading as notes

_SHORT_LABEL = r"[^\W\d]|[^\W\d]{1,4}_?\d{1,3}|\d{1,3}(\.\d)?\w*|[ACGT]+"
_SAMPLED_ROWS = 3000


@dataclass(frozen=True)
class LocusColumns:
    """`style` says how a single column holds both alleles."""

    name: str
    columns: tuple[int, ...]
    style: packed.Style | None = None


def overlap(first: Mapping[str, int], second: Mapping[str, int]) -> float:
    """The share of one column's alleles that the other matches."""
    totals = sum(first.values()), sum(second.values())
    return sum(min(first[t] / totals[0], second[t] / totals[1]) for t in first.keys() & second)


class _Finder:
    def __init__(self, sheet: HeaderTable, taken: Collection[int], reading: Reading) -> None:
        self.headings = sheet.headings
        self.named = {fold(name) for name in reading.study.loci}
        step = len(sheet.body) // _SAMPLED_ROWS + 1
        cells = sheet.body.categorical(slice(None))[::step]
        with_x = packed.share(cells[:200].counts(), "[XY]") > 0.3 and "Y" in cells.texts
        self.counts = cache(lambda column: allele_counts(cells[:, column], reading, with_x))
        self.free = [column for column in range(len(self.headings)) if column not in taken]
        self.own_layout = self.headings[:2] == ["sample", "replicate"]
        self.doubtful: list[str] = []

    def find(self) -> list[LocusColumns]:
        loci = self._claim(self._packed())
        pairs = self._claim([pair for pair in self._adjacent() if not self._are_two(pair, loci)])
        pairs += self._claim(self._by_habit())
        pairs += self._claim([pair for pair in self._scattered() if not self._are_two(pair, loci)])
        named = [pair for pair in pairs if self._may_be_locus(pair.name)]
        sized = sum(sized_share(self.pooled(pair.columns)) > 0.5 for pair in named) + len(loci)
        among_numbers = 3 * sized > len(named) + len(loci)
        likely = [*loci, *(pair for pair in pairs if self._holds_alleles(pair, among_numbers))]
        peers = _Peers(self, likely)
        loci = [locus for locus in likely if peers.allow(locus)]
        loci += [pair for pair in pairs if pair not in likely and peers.admit(pair)]
        self.free = sorted({*self.free, *(c for p in pairs if p not in loci for c in p.columns)})
        loci += self._claim([*self._plain(loci)])
        return sorted(loci, key=lambda locus: locus.columns)

    def _are_two(self, pair: LocusColumns, loci: list[LocusColumns]) -> bool:
        """G1A and G1B are loci of homozygotes where the others are written as 138/140 or 138."""
        first, second = pair.columns[:2]
        glued = re.fullmatch(rf"{re.escape(pair.name)}\w", self.headings[second])
        shared = self.counts(first).keys() & self.counts(second).keys()
        return bool(glued) and not shared and self._writes_homozygotes_once(loci)

    def _writes_homozygotes_once(self, loci: list[LocusColumns]) -> bool:
        slashed = (locus.columns[0] for locus in loci if locus.style == "separated")
        return any(allele_size(text) for column in slashed for text in self.counts(column))

    def _claim(self, loci: list[LocusColumns]) -> list[LocusColumns]:
        taken = {column for locus in loci for column in locus.columns}
        self.free = sorted(column for column in self.free if column not in taken)
        return loci

    def pooled(self, columns: Sequence[int]) -> dict[str, int]:
        pooled: Counter[str] = Counter()
        for column in columns:
            pooled.update(self.counts(column))
        return pooled

    def _may_be_locus(self, name: str) -> bool:
        return fold(name) in self.named or (bool(name) and not is_never_a_locus(name))

    def _packed(self) -> list[LocusColumns]:
        styles = {
            column: packed.style_of(self.counts(column))
            for column in self.free
            if self._may_be_locus(self.headings[column])
        }
        # One slip, such as 150/152 under L_1, does not make a column of whole genotypes.
        for first, second in itertools.pairwise(self.free):
            pair = self.headings[second] and continued_name(
                self.headings[first], self.headings[second], 1
            )
            alone = styles.get(first) != styles.get(second)
            if pair and alone and _slashed_share(self.pooled((first, second))) < 0.25:
                styles |= {c: None for c in (first, second) if styles.get(c) == "separated"}
        # Raw sizes such as 152.15 and 156.2, in two columns, can look like packed genotypes.
        decimal = [column for column, style in styles.items() if style == "decimal"]
        if not any(re.search(r"\.\d{3}", text) for text in self.pooled(decimal)):
            styles |= dict.fromkeys(decimal)
        return [LocusColumns(self.headings[c], (c,), style) for c, style in styles.items() if style]

    def _adjacent(self) -> Iterator[LocusColumns]:
        free, end = set(self.free), -1
        for first in self.free:
            if first <= end or first + 1 not in free:
                continue
            name = continued_name(self.headings[first], self.headings[first + 1], 1)
            if name and not self._opens_own_pair(first + 1, name):
                end = first + 1
                while end + 1 in free and self._extends(first, end + 1, name):
                    end += 1
                yield LocusColumns(name, tuple(range(first, end + 1)))

    def _opens_own_pair(self, column: int, name: str) -> bool:
        """As `Loc1` does in `Loc, Loc1, Loc1`."""
        heading, following = self.headings[column], self.headings[column + 1 : column + 2]
        return fold(heading) != fold(name) and bool(heading) and following == [heading]

    def _extends(self, first: int, column: int, name: str) -> bool:
        heading = self.headings[column]
        if column - first >= limits.ALLELES_PER_CALL:
            return False
        if FILLER.fullmatch(heading):
            inner = any(self.headings[column:])
            blank_style = FILLER.fullmatch(self.headings[first + 1])
            return bool(inner and blank_style and sized_share(self.counts(column)) > 0.5)
        same = continued_name(self.headings[first], heading, column - first) == name
        full = sum(self.counts(column).values()) > 0.5 * sum(self.counts(first).values())
        return same and not (full and heading == self.headings[first])

    def _by_habit(self) -> list[LocusColumns]:
        """Marks of the lab's own, such as 1_L, 2_L, whose columns share their alleles."""
        free = {column: self.headings[column] for column in self.free}
        habits = [
            [LocusColumns(name, columns) for name, columns in pairs.items()]
            for pairs in marked_pairs(free)
        ]
        habits = [[pair for pair in pairs if self._may_be_locus(pair.name)] for pairs in habits]
        shared = [sum(overlap(*map(self.counts, p.columns)) > 0.2 for p in h) for h in habits]
        best = max(range(len(habits)), key=shared.__getitem__, default=None)
        sure = best is not None and shared[best] >= max(2, 0.6 * len(habits[best]))
        return habits[best] if best is not None and sure else []

    def _scattered(self) -> Iterator[LocusColumns]:
        """All first alleles and then all second ones, or other columns in between."""
        found: dict[str, dict[int, int]] = {}
        for column in self.free:
            if marked := marked_position(self.headings[column]):
                found.setdefault(marked[0], {}).setdefault(marked[1], column)
        plain = {self.headings[column]: column for column in self.free}
        for name, columns in found.items():
            if name in plain and len(columns) == 1 and min(columns) < 2:
                yield LocusColumns(name, (plain[name], *columns.values()))
            if sorted(columns) == [0, 1]:
                yield LocusColumns(name, (columns[0], columns[1]))

    def is_certain(self, locus: LocusColumns) -> bool:
        """Named in the study file, or headed as `convert --to wide` does."""
        own = self.own_layout and self.headings[locus.columns[0]] == f"{locus.name}_1"
        return fold(locus.name) in self.named or (own and not is_measure(locus.name))

    def _holds_alleles(self, locus: LocusColumns, among_numbers: bool) -> bool:
        first, second = (self.counts(column) for column in locus.columns[:2])
        pooled = self.pooled(locus.columns)
        if self.is_certain(locus):
            return True
        if not self._may_be_locus(locus.name):
            return False
        if has_sex_marker_name(locus.name) or not pooled:
            return True
        if not second and FILLER.fullmatch(self.headings[locus.columns[1]]):
            return False
        if min(sized_share(first), sized_share(second or first)) >= 0.5:
            return True
        shape = _SHORT_LABEL if among_numbers else r"\S+"
        labels = sum(count for text, count in pooled.items() if re.fullmatch(shape, text))
        shared = bool(first.keys() & second.keys()) or sum(pooled.values()) < 12
        return labels >= 0.9 * sum(pooled.values()) and shared

    def _plain(self, loci: list[LocusColumns]) -> Iterator[LocusColumns]:
        """Columns that show no sign of their own, among loci that each take one column."""
        styles = [locus.style for locus in loci if locus.style]
        span = [locus.columns[0] for locus in loci if locus.style]
        style = max(styles, key=styles.count, default=None)
        lone = self._writes_homozygotes_once(loci) and style == "separated"
        candidates = [c for c in self.free if self._may_be_locus(self.headings[c])]
        digits = [c for c in candidates if _all_match(self.counts(c), r"\d{3,4}")]
        for column in candidates:
            name, counts = self.headings[column], self.counts(column)
            if not loci and column in digits and len(digits) > 1 and _four_digits(counts):
                yield LocusColumns(name, (column,), "four digits")
            elif fold(name) in self.named:
                yield LocusColumns(name, (column,), style or _digit_style(counts))
            elif span and span[0] - 1 <= column <= span[-1] + 1:
                failed = not counts and span[0] < column < span[-1]
                homozygous = lone and _all_match(counts, r"\d{2,3}") and _one_locus(counts)
                if failed or homozygous or _fits(counts, style):
                    span = sorted([*span, column])
                    yield LocusColumns(name, (column,), style)


class _Peers:
    """Judges doubtful columns by the loci beside them, which a lab heads and writes alike."""

    def __init__(self, finder: _Finder, likely: list[LocusColumns]) -> None:
        self.finder = finder
        pairs = [locus for locus in likely if not locus.style and self._labels(locus)]
        self.two_columns = any(_are_sizes(self._labels(pair)) for pair in pairs)
        self.sizes = any(_are_sizes(self._labels(locus)) for locus in likely)
        self.manners = {self._manner(pair) for pair in pairs}
        self.sure_manners = {self._manner(pair) for pair in pairs if self._overlap(pair)}

    def allow(self, locus: LocusColumns) -> bool:
        """False for what only has a locus's shape: 10/12, pine/oak, a lab number, coordinates."""
        labels = self._labels(locus)
        if self.finder.is_certain(locus) or has_sex_marker_name(locus.name) or not labels:
            return True
        if locus.style:
            short = all(re.fullmatch(_SHORT_LABEL, text) for text in labels)
            sized = _are_sizes(labels) or labels <= {"X", "Y"}
            if self.two_columns:
                fits = sized and locus.style == "separated"
            else:
                fits = sized or short or not self.sizes
        elif self._overlap(locus) or not all(map(allele_size, labels)):
            fits = True
        else:
            unusual = bool(self.sure_manners) and self._manner(locus) not in self.sure_manners
            fits = len(labels) < 20 and (not unusual or _are_sizes(labels, widest=80))
        if not fits:
            self.finder.doubtful.append(locus.name)
        return fits

    def admit(self, pair: LocusColumns) -> bool:
        """True for a pair that is headed and filled like the others, whatever its name."""
        labels, manner = self._labels(pair), self._manner(pair)
        filled = all(self.finder.counts(column) for column in pair.columns[:2])
        if not filled or is_measure(pair.name) or manner not in (self.manners or {manner}):
            return False
        if self.sizes or not self.manners:
            fits = _are_sizes(labels) and (self._overlap(pair) or len(labels) <= 6)
        else:
            fits = not is_never_a_locus(pair.name) and not any(" " in text for text in labels)
        if not fits and all(re.fullmatch(r"\w+(\.\d)?", text) for text in labels):
            self.finder.doubtful.append(pair.name)
        return fits

    def _labels(self, locus: LocusColumns) -> set[str]:
        texts = self.finder.pooled(locus.columns)
        return packed.halves_of(texts, locus.style) if locus.style else set(texts)

    def _manner(self, pair: LocusColumns) -> tuple[str, ...]:
        """The headings without the locus's name or the signs: 1 and 2, a and b."""
        headings = (self.finder.headings[column] for column in pair.columns[:2])
        bare = ("" if FILLER.fullmatch(text) else unnumbered(text) for text in headings)
        return tuple(re.sub("[–—]", "-", text.replace(pair.name, "", 1).lower()) for text in bare)

    def _overlap(self, pair: LocusColumns) -> bool:
        """A locus's two columns share alleles."""
        first, second = (
            {round(size) if (size := allele_size(t)) else t for t in self.finder.counts(column)}
            for column in pair.columns[:2]
        )
        return bool(first & second) or not second


def _are_sizes(labels: Collection[str], widest: int = 400) -> bool:
    """Whether most labels are the lengths of one locus's fragments."""
    sizes = [size for text in labels if 50 <= (size := allele_size(text.split("_")[0]) or 0) < 1000]
    return 2 * len(sizes) > len(labels) and max(sizes) - min(sizes) <= widest


def _slashed_share(counts: Mapping[str, int]) -> float:
    joined = sum(count for text, count in counts.items() if allele_size(text) is None)
    return joined / max(sum(counts.values()), 1)


def _all_match(counts: Mapping[str, int], pattern: str) -> bool:
    return bool(counts) and all(re.fullmatch(pattern, text) for text in counts)


def _fits(counts: Mapping[str, int], style: packed.Style | None) -> bool:
    """Halves that are close, at a locus with too few genotypes to speak for itself."""
    if style == "separated" and _all_match(counts, r"\d{2,3} ?[-:;_ ] ?\d{2,3}"):
        return _are_sizes(packed.halves_of(counts, style), widest=150)
    if style != "six digits" or not _all_match(counts, r"\d{4,6}"):
        return False
    halves = [half for text in counts for half in divmod(int(text), 1000) if half]
    return max(halves) - min(halves) < 150


def _four_digits(counts: Mapping[str, int]) -> bool:
    firsts, seconds = ({int(text) // 100 for text in counts}, {int(text) % 100 for text in counts})
    return max(map(int, counts)) > 999 or len(firsts & seconds) >= 0.5 * len(firsts | seconds)


def _one_locus(counts: Mapping[str, int]) -> bool:
    sizes = [int(text) for text in counts]
    return len(sizes) <= 4 and min(sizes) >= 60 and max(sizes) - min(sizes) <= 60


def _digit_style(counts: Mapping[str, int]) -> packed.Style:
    longest = max((len(text) for text in counts if text.isdigit()), default=0)
    return "six digits" if longest > 4 else "four digits" if longest == 4 else "separated"


def find_loci(sheet: HeaderTable, taken: Collection[int], reading: Reading) -> list[LocusColumns]:
    """The loci among the columns that are not `taken` for other roles."""
    pairs = sum(bool(continued_name(a, b, 1)) for a, b in itertools.pairwise(sheet.headings))
    # Counted from the headings first, since judging the columns' content is slow.
    if pairs > 2 * limits.LOCI:
        limits.require_few_loci(pairs, sheet.body.name)
    finder = _Finder(sheet, taken, reading)
    loci = finder.find()
    excluded = {fold(name) for name in reading.study.exclude_loci}
    doubtful = [name for name in finder.doubtful if fold(name) not in excluded]
    if doubtful and loci and not reading.study.loci:
        reading.warn(notes.UNLIKE_LOCI(file=sheet.body.name, columns=listed(doubtful)))
    return loci
