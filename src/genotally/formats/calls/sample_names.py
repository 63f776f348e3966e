"""Takes the replicate and the multiplex out of names such as `Sample-1_UarA_rep2`."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from genotally.formats.calls.agreement import agreement, excerpt
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.reruns import join_reruns
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import group_ids
from genotally.formats.wording import counted, listed, quoted
from genotally.model.notes import reading as notes

# Each name as written, with its sample and its replicate ("" for none).
Parts = dict[str, tuple[str, str]]

_WORDED = re.compile(
    r"(.+?)(?:[\s._\-]+\(?|(?<=\d))(?:replicate|rep|pcr|run)[\s._\-]?(\d{1,3}|[a-z])\)?", re.I
)
_INITIAL = re.compile(r"(.+?)[\s._\-]+r(\d{1,2})", re.I)
_BARE = re.compile(r"(.+?)([\s._\-#/]|(?<=\d)(?=[a-h]$))(\d{1,2}|[a-h])", re.I)
_MULTIPLEX = re.compile(r"(.+)[_\s]([^_\s]*[^\W\d_][^_\s]*)")
_PLACE = re.compile(r"\D+[\s._\-]run.*", re.I)
_LONGEST_NAME = 200


def split_names(
    runs: Runs, controls: Collection[str], reading: Reading
) -> tuple[Runs, dict[str, str]]:
    """The runs under their samples' names, and the sample of each name that was changed."""
    study, doubts = reading.study, reading.trial()
    names = [n for n in runs.name.counts() if n not in controls and len(n) <= _LONGEST_NAME]
    if study.name_pattern:
        parts = _by_pattern(names, study.name_pattern, reading)
    else:
        unnumbered = runs.name[runs.replicate.codes == 0].counts()
        free = [name for name in names if name in unnumbered and name not in reading.sheet_names]
        parts = _without_places(runs, _worded(free)) or _bare(runs, free, doubts)
        parts |= _without_multiplex(runs, free, parts)
    if parts:
        name, (sample, replicate) = min(parts.items())
        reading.note(
            f"{counted(len(parts), 'name was', 'names were')} split: {quoted(name)} is sample "
            f"{quoted(sample)}{f', replicate {listed([replicate])}' if replicate else ''} "
            '(name_pattern; "{sample}" keeps names whole).'
        )
        runs = _apply(runs, parts)
    samples = {name: sample for name, (sample, _) in parts.items()}
    joined: dict[str, str] = {}
    if not study.name_pattern and study.repeated_names != "distinct":
        whole = reading.sheet_names.union(study.overridden_names)
        free = [name for name in {samples.get(n, n): 0 for n in names} if name not in whole]
        runs, joined = join_reruns(runs, free, reading)
    # Names that were kept for their suffixes' sake may since have been joined as layers.
    if parts or len(joined) < len(names) / 2:
        reading.adopt(doubts)
    return runs, joined | {name: joined.get(sample, sample) for name, sample in samples.items()}


def split_loci(runs: Runs, reading: Reading) -> Runs:
    """Replicates side by side, headed `G10L_rep1` and `G10L_rep2`, are not loci of their own."""
    unnumbered = runs.replicate.codes == 0
    parts = _worded(
        [name for name in runs.locus[unnumbered].counts() if len(name) <= _LONGEST_NAME]
    )
    copies = Counter(locus for locus, _ in parts.values())
    parts = {name: part for name, part in parts.items() if copies[part[0]] > 1}
    if not parts or {*parts} & {*reading.study.loci}:
        return runs
    reading.warn(notes.REPLICATED_LOCI(columns=listed(parts, 4)))
    replicates = runs.locus[unnumbered].map(lambda name: parts.get(name, ("", ""))[1])
    locus = runs.locus.map(lambda name: parts.get(name, (name,))[0])
    return replace(runs, locus=locus, replicate=runs.replicate.put(unnumbered, replicates))


def _apply(runs: Runs, parts: Parts) -> Runs:
    unnumbered = runs.replicate.codes == 0
    replicates = runs.name[unnumbered].map(lambda name: parts.get(name, ("", ""))[1])
    return replace(
        runs,
        name=runs.name.map(lambda name: parts.get(name, (name,))[0]),
        replicate=runs.replicate.put(unnumbered, replicates),
    )


def _by_pattern(names: list[str], pattern: str, reading: Reading) -> Parts:
    fields = {"{sample}": "(?P<sample>.+)", "{replicate}": "(?P<replicate>.+?)", "*": ".*?"}
    pieces = re.split(r"(\{sample\}|\{replicate\}|\*)", pattern)
    regex = re.compile("".join(fields.get(piece, re.escape(piece)) for piece in pieces), re.I)
    matches = {name: found.groupdict() for name in names if (found := regex.fullmatch(name))}
    if unmatched := [name for name in names if name not in matches]:
        if matches:
            reading.warn(notes.PATTERN_MISFIT(pattern=quoted(pattern), names=listed(unmatched)))
        else:
            message = f"name_pattern {quoted(pattern)} does not fit {listed(unmatched)}"
            reading.refuse([f"{message}. Write {{sample}}, {{replicate}} and * for what varies."])
    parts = {k: (v["sample"].strip() or k, v.get("replicate", "")) for k, v in matches.items()}
    return {name: part for name, part in parts.items() if part != (name, "")}


def _worded(names: list[str]) -> Parts:
    parts = {name: (found[1], found[2]) for name in names if (found := _WORDED.fullmatch(name))}
    if parts:
        return parts
    # "Site4_R12" may be a name: R stands for replicate only if small numbers recur.
    parts = {name: (found[1], found[2]) for name in names if (found := _INITIAL.fullmatch(name))}
    samples = Counter(sample for sample, _ in parts.values())
    recur = len(samples) > 1 and max(samples.values()) > 1
    return parts if recur and max(int(number) for _, number in parts.values()) <= 8 else {}


def _without_places(runs: Runs, parts: Parts) -> Parts:
    """`Elk Run 2` is a replicate of Elk only if Elk has others, and their genotypes agree."""
    doubtful = {name: part for name, part in parts.items() if _PLACE.fullmatch(name)}
    if not doubtful:
        return parts
    stems = {sample for sample, _ in doubtful.values()}
    split = _apply(runs, doubtful)
    found = agreement(split.take(split.name.where(stems.__contains__)))
    if found.pairs and found.within < 1 / 3:
        return parts
    return {name: part for name, part in parts.items() if name not in doubtful}


def _bare(runs: Runs, names: list[str], reading: Reading) -> Parts:
    """`S1a` and `S1b` may be replicates, or two samples from one spot. The genotypes must agree."""
    matches = [found for name in names if (found := _BARE.fullmatch(name))]
    parts = {found[0]: (found[1], found[3]) for found in matches}
    samples = Counter(sample for sample, _ in parts.values())
    repeated = sum(count > 1 for count in samples.values())
    if len(parts) < len(names) / 2 or repeated < 2 or len({r for _, r in parts.values()}) > 12:
        return {}
    in_sheet = len(reading.sheet_names.intersection(samples)) > len(samples) / 2
    if in_sheet:
        return parts
    if not agreement(excerpt(_apply(runs, parts))).alike:
        return {}
    pattern = f'name_pattern: "{{sample}}{matches[0][2]}{{replicate}}"'
    example = quoted(matches[0][0])
    if repeated >= 0.9 * len(samples) and len(parts) >= 0.9 * len(names):
        reading.warn(notes.REPLICATE_SUFFIXES(example=example, pattern=pattern))
        return parts
    reading.warn(notes.SUFFIXES_KEPT(example=example, pattern=pattern))
    return {}


def _without_multiplex(runs: Runs, names: list[str], parts: Parts) -> Parts:
    """A last word is a multiplex if each has its own loci, or if Geneious names all share it."""
    stems = {name: parts.get(name, (name, "")) for name in names}
    words = {name: found for name in names if (found := _MULTIPLEX.fullmatch(stems[name][0]))}
    if len(parts) > len(names) / 2:  # The few names without a replicate follow the others.
        usual = {words[name][2] for name in parts if name in words}
        words = {name: found for name, found in words.items() if found[2] in usual}
    if len(words) < 0.7 * len(names):
        return {}
    multiplexes = {found[2] for found in words.values()}
    samples = {found[1] for found in words.values()}
    if len(multiplexes) == 1:
        sure = len(samples) > 1 and bool(parts) and bool(runs.from_format("geneious").all())
    else:
        recur = len(samples) < len({found[0] for found in words.values()})
        sure = recur and _own_loci(runs, {name: found[2] for name, found in words.items()})
    return {name: (found[1], stems[name][1]) for name, found in words.items()} if sure else {}


def _own_loci(runs: Runs, multiplexes: dict[str, str]) -> bool:
    multiplex = runs.name.map(lambda name: multiplexes.get(name, ""))
    typed = runs.positive & (multiplex.codes != 0)
    pairs = np.unique(group_ids(runs.locus.codes[typed], multiplex.codes[typed]))
    return len(pairs) <= 1.25 * len(runs.locus[typed].counts())
