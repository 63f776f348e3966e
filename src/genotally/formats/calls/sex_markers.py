"""Sex markers: telling them from microsatellites, and turning their runs into calls of sex."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from genotally.formats.calls.alleles import UNREAD, counts_by_locus, label
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import group_ids
from genotally.formats.tabular.headings import fold
from genotally.formats.wording import listed, no_locus, quoted
from genotally.model.arrays import Booleans
from genotally.model.names import allele_size
from genotally.model.notes import reading as notes

_Y_ONLY = re.compile(r"(sry|smcy|zfy|dby|uty|amely|ubey|ube1y|sdy)\w{0,3}")
_Y_LIKE = re.compile(r"y\d*|y\d\w*|(uar)?y?3182")
_X_ONLY = re.compile(r"(zfx|smcx|amelx)\d?")
_BOTH = re.compile(r"amel\w*|amg\w?|ame|sex\w*|gender|xy|zf|zfxy|zfxzfy|se47\w*|chd\w*|p2p8")
_MALE_LETTERS, _SEX_LETTERS = ("Y", "M", "XY"), {"X", "Y", "M", "F", "XX", "XY"}


@dataclass(frozen=True)
class SexMarker:
    """`allele` is seen only in `sex`: "any" for a Y marker, "none" for a control on the X."""

    allele: str
    sex: Literal["male", "female"] = "male"

    def __str__(self) -> str:
        if self.allele == "none":
            return "says nothing of sex"
        return f"{'any peak' if self.allele == 'any' else self.allele} means {self.sex}"


def has_sex_marker_name(locus: str) -> bool:
    return any(pattern.fullmatch(fold(locus)) for pattern in (_Y_ONLY, _X_ONLY, _BOTH))


def may_show_x(runs: Runs, reading: Reading) -> set[str]:
    """The loci at which X is a chromosome rather than a failure."""
    if not any(text in ("x", "X") for text in runs.alleles.texts):
        return set()
    named = {fold(locus) for locus in reading.study.sex_markers or ()}
    loci = counts_by_locus(runs)
    found = _snps_lettered_x_and_y(loci)
    for locus, counts in loci.items():
        letters = {text.upper() for text in counts} - {UNREAD}
        name = fold(locus)
        both = name in named or _BOTH.fullmatch(name) or _X_ONLY.fullmatch(name)
        if letters <= {"X", "Y"} and not _Y_ONLY.fullmatch(name) and (both or "Y" in letters):
            found.add(locus)
    return found


def _snps_lettered_x_and_y(loci: Mapping[str, Mapping[str, int]]) -> set[str]:
    """Fluidigm calls every SNP's alleles X and Y. No panel has so many sex markers."""
    lettered = {locus for locus, counts in loci.items() if counts and counts.keys() <= {"X", "Y"}}
    snps = {locus for locus in lettered if not has_sex_marker_name(locus)}
    varied = sum("Y" in loci[locus] for locus in snps)
    return snps if varied >= 6 or (varied >= 2 and len(snps) > len(loci) / 2) else set()


def find_sex_markers(runs: Runs, reading: Reading) -> dict[str, SexMarker]:
    """By locus: the markers that the study names, or else those guessed from names and alleles."""
    loci = counts_by_locus(runs)
    if reading.study.sex_markers is not None:
        markers = _given(reading.study.sex_markers, loci, reading)
    else:
        snps = _snps_lettered_x_and_y(loci)
        guesses = {
            k: _guess(runs, k, counts, reading) for k, counts in loci.items() if k not in snps
        }
        markers = {locus: marker for locus, marker in guesses.items() if marker}
    if markers:
        described = "; ".join(f"{listed([name])}: {markers[name]}" for name in sorted(markers))
        reading.note(f"Sex markers, not used as loci: {described} (sex_markers).")
    return markers


def _given(
    given: Mapping[str, str], loci: Mapping[str, Mapping[str, int]], reading: Reading
) -> dict[str, SexMarker]:
    known = {locus.casefold(): locus for locus in loci}
    markers = {}
    for name, rule in given.items():
        if name.casefold() not in known:
            reading.refuse([no_locus("sex_markers", name, loci)])
            continue
        locus, text = known[name.casefold()], re.sub(r"^(fe)?male\s+", "", rule)
        allele = text.lower() if text.lower() in ("any", "none") else label(text).upper()
        if allele not in ("any", "none", *(found.upper() for found in loci[locus])):
            reading.warn(notes.SEX_ALLELE_UNSEEN(locus=listed([locus]), allele=quoted(text)))
        markers[locus] = SexMarker(allele, "female" if rule.startswith("female") else "male")
    return markers


def _guess(runs: Runs, locus: str, counts: Mapping[str, int], reading: Reading) -> SexMarker | None:
    name, labels = fold(locus), {text.upper() for text in counts}
    letters = {text for text in labels if allele_size(text) is None}
    male = next((letter for letter in _MALE_LETTERS if letter in letters), None)
    if _Y_ONLY.fullmatch(name) and "X" not in letters:
        return SexMarker("any")
    if letters and letters <= _SEX_LETTERS and len(labels - letters) <= 1 and len(labels) <= 3:
        if labels == {"Y"}:
            return SexMarker("any")
        if male or _BOTH.fullmatch(name):
            return SexMarker(male or "Y")
    if _X_ONLY.fullmatch(name) and len(labels) < 2:
        return SexMarker("none")
    if not (_Y_LIKE.fullmatch(name) or has_sex_marker_name(locus)) or len(labels) > 3:
        return None
    alleles = runs.alleles[runs.locus.where(locus.__eq__), :2]
    same = alleles.codes[:, 0] == alleles.codes[:, 1]
    mixed = ~same & alleles.codes.all(axis=1)
    if _Y_LIKE.fullmatch(name):
        if alleles.codes.any(axis=1).all() or mixed.any() or len(labels) > 2:
            return None
        if len(name) > 3:
            return SexMarker("any")
        # An ordinary locus may be called y or Y1, and show no heterozygote in a few runs.
        if len(labels) > 1 and len(alleles) < 20:
            return None
        reading.warn(notes.Y_MARKER_BY_NAME(locus=listed([locus])))
        return SexMarker("any")
    # The allele of the Y (or W) chromosome is the one that is hardly ever seen alone.
    alone = alleles[same, 0].counts()
    rarer, commoner = [*sorted(counts, key=lambda text: alone.get(text, 0)), "", ""][:2]
    if len(labels) == 2 and mixed.any() and alone.get(commoner, 0) > 3 * alone.get(rarer, 0):
        return SexMarker(rarer.upper(), "female" if name.startswith(("chd", "p2p8")) else "male")
    reading.warn(notes.SEX_MARKER_UNUSED(locus=listed([locus])))
    return SexMarker("none")


def sex_of_runs(runs: Runs, markers: Mapping[str, SexMarker]) -> tuple[Booleans, Booleans]:
    """Which runs call their sample female, and which male."""
    female, male = np.zeros((2, len(runs)), dtype=bool)
    positive = runs.positive
    worked = (
        _worked(runs, markers) if any(m.allele == "any" for m in markers.values()) else positive
    )
    for locus, marker in markers.items():
        here = runs.locus.where(locus.__eq__) & (marker.allele != "none")
        marked, unmarked = (male, female) if marker.sex == "male" else (female, male)
        if marker.allele == "any":
            marked |= here & positive
            unmarked |= here & ~positive & worked & ~runs.unread
            continue
        alleles = runs.alleles[here].map(str.upper)
        shown = alleles.where(marker.allele.__eq__).any(axis=1)
        marked[here] = shown
        # The unknown half of a half-known call may be the telling allele.
        whole = (runs.alleles_shown[here] > 1) | alleles.where({"F", "XX"}.__contains__).any(axis=1)
        unmarked[here] = ~shown & whole & ~runs.unread[here]
    return female, male


def _worked(runs: Runs, markers: Mapping[str, SexMarker]) -> Booleans:
    """Whether at least half of the other loci in each run's own PCR amplified, and its X control.

    Where a Y marker was run alone, the sample's other PCRs of that replicate stand in.
    """
    witness = runs.locus.where(lambda name: name not in markers or markers[name].allele != "any")
    control = runs.locus.where(lambda name: name in markers and markers[name].allele == "none")
    worked, positive = np.zeros(len(runs), dtype=bool), runs.positive
    replicate = group_ids(runs.name.codes, runs.replicate.codes)
    pcr = group_ids(replicate, runs.source, runs.plate.codes)
    for ids, evidence in ((replicate, witness), (pcr, witness), (pcr, control)):
        group = np.unique(ids, return_inverse=True)[1]
        tried = np.bincount(group, evidence)[group]
        amplified = np.bincount(group, evidence & positive)[group]
        worked = np.where(tried > 0, 2 * amplified >= tried, worked)
    return worked
