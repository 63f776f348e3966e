"""One simulated study, written in the many ways that labs write theirs."""

import csv
import gzip
import io
import random
from collections import Counter
from dataclasses import dataclass

import openpyxl

Genotype = tuple[str, str] | None
Rows = list[list[str]]

_LOCI = ["G10B", "G1D", "MU50", "Mu59", "CXX20", "FH2088", "Ssa-1.14", "REN145P07", "Lc_106", "D5"]
_SAMPLE_NAMES = ["B{:03}", "2019-{:02}", "Björn {}", "W{:03}x", "KA_19_{:04}", "{:04}"]
_SAMPLE_HEADINGS = ["Sample", "ID", "Sample Name", "Prov", "Extract", "Tube no", "Lab code", "DNA"]
_PAIRS = [
    *(("{}_1", "{}_2"), ("{}a", "{}b"), ("{}", "{}.1"), ("{}", "{}"), ("{}", "")),
    *(("1_{}", "2_{}"), ("A.{}", "B.{}"), ("{} short", "{} long"), ("{}-x", "{}-y")),
    *(("{} Allele#1", "{} Allele#2"), ("{} (lo)", "{} (hi)"), ("al1 {}", "al2 {}")),
]
_MISSING = ["", "0", "NA", "-9", "-99", "?", "-"]


@dataclass(frozen=True)
class Study:
    """`runs` has each run's sample and genotypes."""

    loci: list[str]
    runs: list[tuple[str, list[Genotype]]]
    snps: bool

    @property
    def calls(self) -> Counter[tuple[str, ...]]:
        return Counter(
            (sample, locus, *sorted(genotype))
            for sample, genotypes in self.runs
            for locus, genotype in zip(self.loci, genotypes, strict=True)
            if genotype
        )


@dataclass(frozen=True)
class LabFile:
    name: str
    content: bytes
    study: Study
    style: str


def lab_file(seed: int) -> LabFile:
    draw = random.Random(seed)
    study = simulated_study(draw, snps=draw.random() < 0.3)
    layouts = [_two_columns, _two_columns, _two_columns, _one_cell, _one_cell, _long, _stacked]
    layout = draw.choice([*layouts, _transposed, _structure])
    rows = layout(study, draw)
    if layout is not _structure and draw.random() < 0.15:
        rows = [["Genotypes, autumn survey"], [], *rows]
    name, content, saved = _saved(rows, draw)
    return LabFile(name, content, study, f"{layout.__name__}, {saved}")


def simulated_study(draw: random.Random, snps: bool, depth: int | None = None) -> Study:
    """`depth` is the number of runs of each sample."""
    if snps:
        loci = [f"Ua_{number}" for number in draw.sample(range(100, 999), draw.randint(24, 40))]
        alleles = [draw.sample("ACGT", 2) for _ in loci]
    else:
        loci = draw.sample(_LOCI, draw.randint(5, 10))
        starts = [draw.randrange(90, 280) for _ in loci]
        alleles = [[str(s + 2 * step) for step in range(draw.randint(3, 9))] for s in starts]
    weights = [[draw.uniform(0.2, 1) for _ in own] for own in alleles]
    animals = [
        [draw.choices(own, weight, k=2) for own, weight in zip(alleles, weights, strict=True)]
        for _ in range(draw.randint(12, 25))
    ]

    def run(animal: list[list[str]]) -> list[Genotype]:
        seen = [[draw.choice(pair)] * 2 if draw.random() < 0.08 else pair for pair in animal]
        return [None if draw.random() < 0.1 else (min(pair), max(pair)) for pair in seen]

    pattern, depths = draw.choice(_SAMPLE_NAMES), draw.choice([[1], [2], [3], [2, 3, 3, 4]])
    runs = []
    for number in range(1, draw.randint(20, 45)):
        animal = draw.choice(animals)
        runs += [(pattern.format(number), run(animal)) for _ in range(depth or draw.choice(depths))]
    return Study(loci, runs, snps)


def _names(study: Study, draw: random.Random) -> Rows:
    """The heading and each run's name, and perhaps its replicate."""
    seen: Counter[str] = Counter()
    way = draw.choice(["repeated", "repeated", "column", "_rep{}", "-PCR{}"])
    rows = [[draw.choice(_SAMPLE_HEADINGS), *(["Replicate"] if way == "column" else [])]]
    for sample, _ in study.runs:
        seen[sample] += 1
        suffix = way.format(seen[sample]) if "{" in way else ""
        rows.append([sample + suffix, *([str(seen[sample])] if way == "column" else [])])
    return rows


def _with_extras(study: Study, names: Rows, calls: Rows, draw: random.Random) -> Rows:
    def of_sample(*values: str) -> list[str]:
        chosen = {sample: draw.choice(values) for sample, _ in study.runs}
        return [chosen[sample] for sample, _ in study.runs]

    count = len(study.runs)
    extras = {
        draw.choice(["Well", "Pos", "loc"]): [
            f"{'ABCDEFGH'[n % 8]}{n // 8 % 12 + 1:02}" for n in range(count)
        ],
        draw.choice(["Date", "Found"]): of_sample(*(f"2021-06-{day:02}" for day in range(1, 29))),
        draw.choice(["Area", "Tal"]): of_sample("Nörd", "South", "Lake"),
        "Year": of_sample("2019", "2020"),
        "Conc": [f"{draw.uniform(0, 40):.1f}" for _ in range(count)],
        "Notes": of_sample("", "", "old; dry", "on a rock"),
    }
    places: list[list[list[str]]] = [[], [], []]
    for heading in draw.sample(sorted(extras), draw.randint(0, 4)):
        draw.choice(places).append([heading, *extras[heading]])
    before, between, after = ([[c[n] for c in place] for n in range(count + 1)] for place in places)
    parts = zip(before, names, between, calls, after, strict=True)
    return [[cell for cells in part for cell in cells] for part in parts]


def _with_consensus(study: Study, rows: Rows, draw: random.Random) -> Rows:
    """A summary after each sample's runs; here a copy of the last."""
    if draw.random() > 0.15:
        return rows
    mark, samples = draw.choice(["cons", "Consensus", "KONS"]), [s for s, _ in study.runs]
    marked = [[*rows[0], "Row type"]]
    for row, sample, following in zip(rows[1:], samples, [*samples[1:], ""], strict=True):
        marked += [[*row, ""], *([[*row, mark]] if sample != following else [])]
    return marked


def _two_columns(study: Study, draw: random.Random) -> Rows:
    marks, missing = draw.choice(_PAIRS), draw.choice(_MISSING + ["N"] * 3 * study.snps)
    calls = [[mark.format(locus) for locus in study.loci for mark in marks]]
    calls += [[a for call in run for a in call or (missing, missing)] for _, run in study.runs]
    return _with_consensus(study, _with_extras(study, _names(study, draw), calls, draw), draw)


def _cells(study: Study, draw: random.Random) -> Rows:
    sign = draw.choice(["", "/", ":", "|"])
    missing = draw.choice(["", "0", "NA", f"0{sign}0", *([f"N{sign}N", "--"] * study.snps)])
    width = 1 if study.snps or sign else 3
    return [
        [sign.join(a.zfill(width) for a in call) if call else missing for call in run]
        for _, run in study.runs
    ]


def _one_cell(study: Study, draw: random.Random) -> Rows:
    rows = _with_extras(study, _names(study, draw), [study.loci, *_cells(study, draw)], draw)
    return _with_consensus(study, rows, draw)


def _long(study: Study, draw: random.Random) -> Rows:
    header, *names = _names(study, draw)
    missing = draw.choice(_MISSING)
    header += [draw.choice(["Marker", "Locus", "Assay"])]
    header += draw.choice([["Allele 1", "Allele 2"], ["a1", "a2"], ["first", "second"]])
    rows = [
        [*name, locus, *(call or (missing, missing))]
        for name, (_, run) in zip(names, study.runs, strict=True)
        for locus, call in zip(study.loci, run, strict=True)
    ]
    return [header, *(sorted(rows, key=lambda row: row[-3]) if draw.random() < 0.5 else rows)]


def _stacked(study: Study, draw: random.Random) -> Rows:
    header, *names = _names(study, draw)
    marks = draw.choice([("{}_1", "{}_2"), ("{}", "{}"), ("{}.a", "{}.b"), ("1_{}", "2_{}")])
    header += [draw.choice(["Marker", "Locus", "variable"]), draw.choice(["Allele", "value"])]
    missing = draw.choice([None, ("NA", "NA"), ("0", "0")])
    return [
        header,
        *(
            [*name, mark.format(locus), allele]
            for name, (_, run) in zip(names, study.runs, strict=True)
            for locus, call in zip(study.loci, run, strict=True)
            for mark, allele in zip(marks, call or missing or (), strict=False)
        ),
    ]


def _transposed(study: Study, draw: random.Random) -> Rows:
    rows = [[draw.choice(["Locus", "Marker", "SNP", ""]), *study.loci]]
    rows += [[s, *cells] for (s, _), cells in zip(study.runs, _cells(study, draw), strict=True)]
    return [list(column) for column in zip(*rows, strict=True)]


def _structure(study: Study, draw: random.Random) -> Rows:
    seen: Counter[str] = Counter()
    rows, two_rows, leading = [study.loci], draw.random() < 0.5, draw.randint(0, 3)
    for sample, run in study.runs:
        seen[sample] += 1
        start = [f"{sample}_rep{seen[sample]}", *[str(len(seen) // 15 + 1), "1", "7"][:leading]]
        calls = [call or ("-9", "-9") for call in run]
        halves = zip(*calls, strict=True) if two_rows else [[a for call in calls for a in call]]
        rows += [[*start, *half] for half in halves]
    return rows


def _saved(rows: Rows, draw: random.Random) -> tuple[str, bytes, str]:
    if draw.random() < 0.08:
        book, content = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([int(c) if c.isdigit() and c[0] != "0" else c for c in row])
        book.save(content)
        return "calls.xlsx", content.getvalue(), "xlsx"
    text, delimiter = io.StringIO(), draw.choice(",;\t")
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = draw.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    data = text.getvalue().encode(encoding)
    if draw.random() < 0.05:
        return "calls.txt.gz", gzip.compress(data, mtime=0), f"{encoding}, gzipped"
    return "calls.txt", data, f"{encoding}, {delimiter!r}"
