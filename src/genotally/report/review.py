"""What the page's script needs to review individuals and draw the map, as JSON."""

import base64
import json
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from genotally.model.findings import Findings
from genotally.report.gis import described_samples
from genotally.report.headline import SURE
from genotally.report.places import map_places
from genotally.report.tables import result

# Bounds the page: the replicates are given up first, and then the genotypes.
_MOST_GENOTYPE_BYTES = 6_000_000
# As in identity.animal_tables, whose import would cost a second for numba.
NEW_INDIVIDUAL = "(new animal)"
_Json = dict[str, Any]


def review_data(findings: Findings) -> str:
    """Safe within a script element: ASCII, and without <."""
    assignments, individuals = result(findings, "assignments"), result(findings, "individuals")
    if assignments.empty:
        return ""
    places, study = map_places(findings), findings.study
    columns = ["individual", "sex", "flags", "reference"]
    individuals = individuals.reindex(columns=columns).fillna("")
    samples = described_samples(findings).join(places.samples.round())
    data = {
        "name": study.name,
        "sure": SURE,
        "certain": study.matcher == "strict",
        "newIndividual": NEW_INDIVIDUAL,
        "loci": findings.dataset.calls.loci,
        "periods": findings.dataset.samples.periods,
        "occasions": findings.dataset.samples.occasions,
        "samples": _columns(samples.round(3).rename(columns={"sample": "name"})),
        "individuals": _columns(individuals.rename(columns={"individual": "name"})),
        "pairs": _columns(_pairs(findings)),
        "detectors": places.detectors.round().tolist(),
        "origin": places.origin,
        "unit": places.unit,
        "overrides": [
            {"kind": one.ruling[0], "names": one.ruling[1], "reason": one.reason}
            for one in study.overrides
        ],
        "genotypes": _genotypes(findings, individuals["individual"]),
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c").replace("\x7f", "\\u007f")


def _pairs(findings: Findings) -> pd.DataFrame:
    told = ["posterior", "loci_compared", "mismatches", "distance", "sib_possible"]
    pairs = result(findings, "doubtful_pairs").reindex(columns=["sample1", "sample2", *told])
    names = pd.Index(findings.dataset.samples.table["sample"])
    ends = {end: names.get_indexer(pd.Index(pairs[end])) for end in ("sample1", "sample2")}
    return pairs.assign(**ends).round({"posterior": 3, "distance": 0})


def _columns(frame: pd.DataFrame) -> _Json:
    return {str(name): _column(frame[name]) for name in frame}


def _column(column: pd.Series) -> list[Any] | _Json:
    """Its values; or, where they repeat, each once, with a code for every row."""
    codes, found = pd.factorize(column, use_na_sentinel=False)
    values = [_plain(value) for value in found.tolist()]
    if 2 * len(values) > len(codes):
        return [values[code] for code in codes]
    return {"values": values, "codes": codes.tolist()}


def _plain(value: Any) -> object:
    if pd.isna(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _genotypes(findings: Findings, individuals: pd.Series) -> _Json | None:
    """Arrays by sample or individual and then by locus. An allele's code indexes `alleles`."""
    calls = findings.dataset.calls
    consensus = _by_locus(findings, "consensus", "sample", calls.samples)
    likeliest = _by_locus(findings, "individual_genotypes", "individual", individuals)
    pair = ["allele1", "allele2"]
    labels = {"", *(label for locus in calls.alleles for label in locus)}
    alleles = pd.Index(sorted(labels.union(*(likeliest[one].unique() for one in pair))))

    def coded(texts: np.ndarray) -> _Json:
        return _packed(alleles.get_indexer(pd.Index(texts.ravel(), dtype=object)))

    genotypes = {
        "consensus": coded(consensus[pair].to_numpy()),
        "confirmed": _packed(consensus["status"] == "confirmed"),
        "likeliest": coded(likeliest[pair].to_numpy()),
        "inferred": _packed(likeliest["inferred"] == "yes"),
    }
    runs = {
        "runs": _packed(calls.tally()),
        "replicate": _packed(calls.replicate),
        "plate": _packed(calls.plate),
        "calls": coded(calls.labels(calls.locus[:, None], calls.codes)),
    }
    for arrays in (genotypes | runs, genotypes):
        if sum(len(array["data"]) for array in arrays.values()) <= _MOST_GENOTYPE_BYTES:
            return {
                "alleles": alleles.tolist(),
                "replicates": calls.replicates,
                "plates": calls.plates,
                "width": calls.codes.shape[1],
                "arrays": arrays,
            }
    return None


def _by_locus(findings: Findings, stem: str, key: str, names: Iterable[str]) -> pd.DataFrame:
    """A row for each of `names` at every locus, with "" for what the table lacks."""
    columns = [key, "locus", "allele1", "allele2", "status", "inferred"]
    rows = result(findings, stem).reindex(columns=columns).astype(object)
    every = pd.MultiIndex.from_product([list(names), findings.dataset.calls.loci])
    return rows.set_index([key, "locus"]).reindex(every).fillna("")


def _packed(numbers: ArrayLike) -> _Json:
    """Whole numbers, little-endian and deflated."""
    array = np.asarray(numbers)
    size = np.min_scalar_type(int(array.max(initial=0))).itemsize
    data = zlib.compress(array.astype(f"<u{size}").tobytes(), 4)
    return {"bytes": size, "data": base64.b64encode(data).decode()}
