"""Sorts the files of a folder into calls, sample sheet and references, and drafts a study file."""

import glob
import json
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from genotally.formats.calls.calls_file import read_calls_file
from genotally.formats.calls.correction_file import holds_corrections
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.dataset import read_dataset
from genotally.formats.samples.sample_sheet import read_sheet
from genotally.formats.settings.study_file import safe_name
from genotally.formats.wording import listed
from genotally.model.errors import InputError
from genotally.model.names import natural_key
from genotally.model.study import Study

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls"}
_SUFFIXES |= {".gen", ".genepop", ".gpop", ".str", ".stru", ".ods", ".vcf", ".gz"}
_SUFFIXES |= {".ped", ".tped", ".raw"}
_REFERENCES = re.compile(r"(?<![a-z])(references?|refs?|known)(?![a-z])", re.IGNORECASE)
_OPTIONAL_KEYS = """\
# references: known.csv         # genotypes of known animals; these are not captures
# corrections: corrections.csv  # sample, locus, allele1, allele2, reason
# known_identity: Animal        # a column of true animals, used only to measure errors
# protocol: comparative         # default: the one that suits the replication
# group_by: sex                 # a separate estimate for each value of this column

# Density needs the effort: every detector, or the tracks that were searched.
# detectors: detectors.csv      # site, x, y, effort1, effort2, ...
# tracks: tracks/*.gpx
# habitat: park.geojson

# Occasions come from a column "occasion", or from the dates:
# occasions: 14                 # windows of this many days, or a list:
# occasions:
#   - {start: 2024-06-01, end: 2024-06-14}
#   - {start: 2024-06-15, end: 2024-06-28}

# Keys that override a guess:
# columns: {sample: Lab number, replicate: PCR}
# exclude_loci: [G10X]
# missing_codes: [999]
# name_pattern: "{sample}_*_rep{replicate}"
# repeated_names: replicates    # or distinct
# negative_controls: ["NTC*"]
# positive_controls: ["REF*"]
# sex_codes: {"1": M, "2": F}
# sex_markers: {AMEL: Y, SRY: any}
# date_order: day_first         # or month_first
# bin_alleles: true
"""


@dataclass
class FolderContents:
    folder: Path
    calls: list[Path] = field(default_factory=list)
    samples: Path | None = None
    references: Path | None = None
    corrections: Path | None = None
    left_out: dict[Path, str] = field(default_factory=dict)


def survey_folder(folder: Path) -> FolderContents:
    """What each data file in `folder`, or up to two folders below it, is for."""
    survey = FolderContents(folder)
    read: dict[Path, Runs] = {}
    for path in _data_files(folder):
        if holds_corrections(path):
            if survey.corrections:
                survey.left_out[path] = f"{path.name}: a study takes one file of corrections."
            survey.corrections = survey.corrections or path
            continue
        try:
            read[path] = Runs.join(read_calls_file(path, path.name, Reading(Study())))
        except InputError as error:
            survey.left_out[path] = error.problems[0]
    if not read:
        cure = "Put the lab's exports (text or xlsx) in it."
        raise InputError(f"{folder}: no file of calls was found. {cure}", *survey.left_out.values())
    known = [path for path in read if _REFERENCES.search(path.stem)]
    survey.references = known[0] if 0 < len(known) < len(read) else None
    _choose_calls(survey, {path: runs for path, runs in read.items() if path != survey.references})
    names = {name for path in survey.calls for name in read[path].name.counts()}
    _choose_sheet(survey, [path for path in survey.left_out if path not in read], names)
    return survey


def _data_files(folder: Path, depth: int = 2) -> Iterator[Path]:
    """Leaves out hidden files, spreadsheets' lock files, and the results of earlier runs."""
    try:
        paths = sorted(folder.iterdir(), key=lambda path: natural_key(path.name))
    except OSError as error:
        raise InputError(f"{folder}: this folder can't be read ({error.strerror}).") from None
    for path in paths:
        if path.name.startswith((".", "~$")) or path.name == "results":
            continue
        if path.is_file() and path.suffix.lower() in _SUFFIXES:
            yield path
        elif depth and path.is_dir() and not (path / "provenance.json").exists():
            yield from _data_files(path, depth - 1)


def _choose_calls(survey: FolderContents, read: dict[Path, Runs]) -> None:
    """A file and its conversion hold the same runs, and must not pass for replicates."""
    seen: dict[object, Path] = {}
    for path in sorted(read, key=lambda path: read[path].sources[0].format != "tidy"):
        runs, kind = read[path], read[path].sources[0].format
        content = len(runs), frozenset(runs.alleles.counts().items())
        twin = seen.setdefault(content, path)
        if twin != path and read[twin].sources[0].format != kind:
            survey.left_out[path] = f"{path.name}: it holds the same calls as {twin.name}."
    survey.calls = [path for path in read if path not in survey.left_out]


def _choose_sheet(survey: FolderContents, unread: list[Path], called: set[str]) -> None:
    """The table that names the most samples. Names in the calls may go on with a replicate."""
    stems = called | {name[: cut.start()] for name in called for cut in re.finditer(r"\W|_", name)}
    matches: Counter[Path] = Counter()
    for path in unread:
        try:
            sheet = read_sheet(path, Reading(Study()))
        except InputError:
            continue
        matches[path] = len(stems & sheet.names.counts().keys())
    for path, _ in (+matches).most_common(1):
        survey.samples = path
        del survey.left_out[path]


def draft_study(survey: FolderContents) -> tuple[str, list[str]]:
    """The text of a study file, and what must still be mended before it will run."""
    study = Study(calls=tuple(survey.calls), samples=survey.samples, references=survey.references)
    reading, problems = Reading(study.model_copy(update={"corrections": survey.corrections})), []
    try:
        read_dataset(reading.study, reading)
    except InputError as error:
        problems = list(error.problems)

    def relative(path: Path) -> str:
        return json.dumps(path.relative_to(survey.folder).as_posix(), ensure_ascii=False)

    name = json.dumps(safe_name(survey.folder.resolve().name), ensure_ascii=False)
    lines = ["# A genotally study. Paths are relative to this file.", "format: 1", f"name: {name}"]
    lines += ["seed: 1", "", "calls:   # only these are read, so add each new plate or a pattern"]
    lines += [f"  - {relative(path)}" for path in _as_patterns(survey)]
    sheet = "# samples: samples.csv          # sample, then occasion or date, site, x, y, sex, ..."
    lines.append(f"samples: {relative(survey.samples)}" if survey.samples else sheet)
    optional = _OPTIONAL_KEYS.splitlines()
    if survey.references:
        optional[0] = f"references: {relative(survey.references)}   # known animals, not captures"
    if survey.corrections:
        optional[1] = f"corrections: {relative(survey.corrections)}"
    lines += optional
    lines += _comments("Still to be mended", problems)
    lines += _comments("Warnings", map(str, reading.warnings))
    lines += _comments("Files that were left out", survey.left_out.values())
    lines += _comments("How the files were read (keys in brackets override)", reading.notes)
    return "\n".join(lines) + "\n", problems


def _as_patterns(survey: FolderContents) -> list[Path]:
    """A subfolder that holds nothing but calls goes in as a pattern, to take in later plates."""

    def pattern(path: Path) -> Path:
        folder = path.parent.relative_to(survey.folder).as_posix()
        if folder == "." or glob.escape(folder) != folder:
            return path
        only_calls = set(path.parent.glob(f"*{path.suffix}")) <= set(survey.calls)
        return path.with_name(f"*{path.suffix}") if only_calls else path

    return list(dict.fromkeys(map(pattern, survey.calls)))


def _comments(title: str, texts: Iterable[str]) -> list[str]:
    lines = []
    for text in dict.fromkeys(texts):
        words = (listed([word]) for word in text.split())
        lines += textwrap.wrap(" ".join(words), 98, initial_indent="# - ", subsequent_indent="#   ")
    return ["", f"# {title}:", *lines] if lines else []
