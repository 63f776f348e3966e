"""results.xlsx: the samples, animals, estimates and bench list in one workbook, with a key."""

import datetime
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from genotally.decisions.reruns.ranking import ROWS, WELLS
from genotally.formats.samples.sample_details import likelier_sexes
from genotally.formats.spreadsheet import Sheet, workbook_bytes
from genotally.model.calls import Calls
from genotally.model.findings import Findings
from genotally.model.names import allele_size
from genotally.model.samples import Samples
from genotally.report import workbook_key as key
from genotally.report.advice import Alert
from genotally.report.tables import result

# With more loci than this, columns would be too many to read and slow to write and to open.
_MOST_LOCUS_COLUMNS = 100
_ALWAYS = ("Estimates", "Bench list")


class _Part(NamedTuple):
    """Some of a sheet's columns, and their lines in the key."""

    table: pd.DataFrame
    meanings: Mapping[str, str]


def render_workbook(findings: Findings, warnings: list[Alert]) -> bytes:
    """`warnings` are those at the top of the report."""
    sheets, meanings = [], []
    for name, parts in _contents(findings, warnings):
        table = pd.concat([part.table.reset_index(drop=True) for part in parts], axis=1)
        table.columns = pd.Index(_distinct(list(table.columns)))
        by_name = name in ("Samples", "Individuals", "Corrections")
        sheets.append(Sheet(name, table, int(by_name), plain=name in ("Plates", "Warnings")))
        meanings += [(name, *line) for part in parts for line in part.meanings.items()]
    lines = pd.DataFrame(meanings, columns=["sheet", "column", "meaning"])
    return workbook_bytes([*sheets, Sheet("Key", lines, 0, plain=True)])


def _contents(findings: Findings, warnings: list[Alert]) -> Iterator[tuple[str, list[_Part]]]:
    yield "Samples", _samples(findings)
    yield "Individuals", _individuals(findings)
    for name, (stem, meanings) in key.TABLES.items():
        table = result(findings, stem)
        if len(table) or name in _ALWAYS:
            yield name, [_explained(table if table.shape[1] else _empty(meanings), meanings)]
        if len(table) and stem == "bench_list":
            yield "Plates", [_Part(_plate_maps(table), key.PLATES)]
    rows = [(alert.mark, alert.title, alert.text) for alert in warnings]
    yield "Warnings", [_Part(pd.DataFrame(rows, columns=list(key.WARNINGS)), key.WARNINGS)]


def _empty(meanings: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame(columns=list(meanings))


def _explained(table: pd.DataFrame, meanings: Mapping[str, str]) -> _Part:
    present = {name: meaning for name, meaning in meanings.items() if name in table}
    dates = {name: _dates(table[name]) for name in present if name.endswith("date")}
    return _Part(table[list(present)].assign(**dates), present)


def _dates(texts: pd.Series) -> pd.Series:
    days = {text: datetime.date.fromisoformat(text) for text in texts.dropna().unique() if text}
    return texts.astype(object).map(days)


def _distinct(headings: list[str]) -> list[str]:
    """A lab's own column may be named like one of ours, which come first and keep their names."""
    seen: set[str] = set()
    for index, heading in enumerate(headings):
        while heading.casefold() in seen:
            headings[index] = heading = f"{heading} (yours)"
        seen.add(heading.casefold())
    return headings


def _samples(findings: Findings) -> list[_Part]:
    calls, samples = findings.dataset.calls, findings.dataset.samples
    own = {"Further columns": "From your own files"} if samples.covariates.shape[1] else {}
    alleles = result(findings, "consensus")[["allele1", "allele2"]].to_numpy(object)
    whose = "The consensus of its own PCRs, whether or not the protocol accepts it"
    return [
        _explained(result(findings, "assignments"), key.ASSIGNMENT),
        _explained(_field_data(samples), key.FIELD),
        _explained(result(findings, "samples"), key.QUALITY),
        _Part(samples.covariates, own),
        _genotypes(alleles.reshape(len(calls.samples), len(calls.loci), 2), calls, whose),
    ]


def _field_data(samples: Samples) -> pd.DataFrame:
    """Only what the study has."""
    occasion = samples.table["occasion"].to_numpy()
    periods = [samples.periods[index] for index in samples.period] or [""] * len(samples.occasions)
    occasions = [""] if samples.occasions == ("all",) else samples.occasions
    # A sample without an occasion takes the last entry.
    table = samples.table.assign(
        occasion=np.array([*occasions, ""], dtype=object)[occasion],
        period=np.array([*periods, ""], dtype=object)[occasion],
        sex=likelier_sexes(samples.sex_calls),
    )
    return table.loc[:, (table.notna() & (table != "")).any()]


def _individuals(findings: Findings) -> list[_Part]:
    calls, individuals = findings.dataset.calls, result(findings, "individuals")
    if individuals.empty:
        return [_explained(_empty(key.INDIVIDUALS), key.INDIVIDUALS)]
    typed = result(findings, "individual_genotypes")
    alleles = np.full((len(individuals), len(calls.loci), 2), "", dtype=object)
    row = pd.Index(individuals["individual"]).get_indexer(pd.Index(typed["individual"]))
    locus = pd.Index(calls.loci).get_indexer(pd.Index(typed["locus"]))
    here = (row >= 0) & (locus >= 0)
    alleles[row[here], locus[here]] = typed[["scored1", "scored2"]].fillna("").to_numpy()[here]
    members = result(findings, "assignments").groupby("individual")["sample"].agg("; ".join)
    names = individuals["individual"].map(members).to_frame("its_samples")
    return [
        _explained(individuals, key.INDIVIDUALS),
        _Part(names, {"its_samples": "Its samples' names"}),
        _genotypes(alleles, calls, "Its likeliest genotype among those that its PCRs showed"),
    ]


def _genotypes(alleles: np.ndarray, calls: Calls, whose: str) -> _Part:
    """`alleles` are labels, as rows x loci x 2."""
    if len(calls.loci) > _MOST_LOCUS_COLUMNS:
        texts = pd.DataFrame({"genotype": [" ".join(row) for row in _one_cell(alleles, "-")]})
        order = f"{whose}; - is none. The loci are in this order: {' '.join(calls.loci)}"
        return _Part(texts, {"genotype": order})
    columns, meanings = {}, {}
    for index, (locus, snp) in enumerate(zip(calls.loci, calls.snps, strict=True)):
        if snp:
            columns[locus] = _one_cell(alleles[:, index], "")
            meanings["A column for each SNP"] = f"{whose}; ? is an allele that is not known"
        else:
            for copy in range(2):
                columns[f"{locus}_{copy + 1}"] = _sizes(alleles[:, index, copy])
            meanings["LOCUS_1, LOCUS_2"] = f"{whose}; empty for an allele that is not known"
    return _Part(pd.DataFrame(columns), meanings)


def _one_cell(alleles: np.ndarray, missing: str) -> np.ndarray:
    """As in A/G. Each distinct genotype is written once."""
    (first, ones), (second, others) = (pd.factorize(alleles[..., i].ravel()) for i in range(2))
    texts = [[f"{one}/{other or '?'}" if one else missing for other in others] for one in ones]
    table = np.array(texts, dtype=object).reshape(len(ones), len(others))
    return np.asarray(table[first, second].reshape(alleles.shape[:-1]))


def _sizes(labels: np.ndarray) -> np.ndarray:
    """Numbers where the labels are sizes, as programs for population genetics take them."""
    index, found = pd.factorize(labels)
    sizes = [label if (size := allele_size(label)) is None else size for label in found]
    return np.asarray(np.array(sizes, dtype=object)[index])


def _plate_maps(bench: pd.DataFrame) -> pd.DataFrame:
    plates = int(bench["plate"].max())
    wells = np.full((plates, len(ROWS), WELLS // len(ROWS)), "", dtype=object)
    for well in bench.to_dict("records"):
        run = "" if pd.isna(well["replicate"]) else f", replicate {well['replicate']}"
        place = well["plate"] - 1, ROWS.index(well["well"][0]), int(well["well"][1:]) - 1
        wells[place] = f"{well['sample']}\n{well['multiplex']}{run}"
    table = pd.DataFrame(np.vstack(list(wells))).rename(columns=lambda index: str(index + 1))
    table.insert(0, "row", list(ROWS) * plates)
    table.insert(0, "plate", np.repeat(np.arange(plates) + 1, len(ROWS)))
    return table
