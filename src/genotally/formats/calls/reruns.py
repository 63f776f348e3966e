"""Names that go on from their sample's: a rerun `B003_dup`, or layers as in `P12.sw1.2`.

Such names may as well be different samples from one spot or animal, so the genotypes decide.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from genotally.formats.calls.agreement import (
    Agreement,
    agreement,
    discordant_names,
    excerpt,
    recaptured_share,
)
from genotally.formats.calls.lab_rows import warn_of_discord
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.tabular.headings import fold
from genotally.formats.wording import counted, listed, quoted
from genotally.model.notes import reading as notes

_CUT = re.compile(r"[\s._\-#/(\[]+|(?<=\d)(?=[^\W\d_]|[*'+])")
# Words that settle it where the first run failed, so that there is nothing to compare.
_AGAIN = re.compile(r"(dupl?(i[ck]a\w*)?|re(do|run|peat|amp|pcr|test|ext\w*|do\w*)|rr|rpt|bis|wdh)")
_EXTRACT = re.compile(r"(sw(ab)?|ext?r?|extra[ck]\w*|dna|aliquot|el(ution)?)")
_MOST_LAYERS, _MOST_ENDINGS = 6, 20


def join_reruns(runs: Runs, free: Collection[str], reading: Reading) -> tuple[Runs, dict[str, str]]:
    """The runs under their samples' names, and the sample of each of the `free` names joined."""
    cuts = {name: found for name in free if _CUT.search(name) and (found := _stems(name))}
    joined = _reruns(runs, cuts, reading) if cuts else {}
    rest = {name: stems for name, stems in cuts.items() if name not in joined}
    if rest and not runs.from_format("genepop").all():
        layers = _layers(_renamed(runs, joined), rest, reading)
        joined = {name: layers.get(stem, stem) for name, stem in joined.items()} | layers
    if not joined:
        return runs, joined
    name, renamed = min(joined), _renamed(runs, joined)
    reading.warn(
        notes.RERUNS_JOINED(
            names=counted(len(joined), "name"), example=quoted(name), sample=quoted(joined[name])
        ),
        doubtful=not reading.sheet_names.issuperset(joined.values()),
    )
    warn_of_discord(renamed, runs.name, reading)
    return replace(renamed, replicate=_replicates(runs, joined)), joined


def _stems(name: str) -> list[str]:
    """`P12` and `P12.sw1` for `P12.sw1.2`."""
    return [name[: cut.start()] for cut in _CUT.finditer(name) if cut.start()][:_MOST_LAYERS]


def _word(ending: str) -> str:
    return re.sub(r"\d", "", fold(ending))


def _renamed(runs: Runs, samples: Mapping[str, str]) -> Runs:
    return replace(runs, name=runs.name.map(lambda n: samples.get(n, n))) if samples else runs


def _agreement(runs: Runs, samples: Mapping[str, str]) -> Agreement:
    """Between the names that `samples` would join, leaving aside the runs of each."""
    return agreement(_renamed(runs, samples), runs.name)


def _reruns(runs: Runs, cuts: Mapping[str, list[str]], reading: Reading) -> dict[str, str]:
    """Names that add an ending to another name, judged together for each ending."""
    known = reading.sheet_names.union(runs.name.counts())
    endings: dict[str, dict[str, str]] = defaultdict(dict)
    for name, stems in cuts.items():
        if stem := next((stem for stem in stems if stem in known), None):
            endings[_word(name[len(stem) :])][name] = stem
    joined: dict[str, str] = {}
    for word, samples in sorted(endings.items(), key=lambda item: -len(item[1]))[:_MOST_ENDINGS]:
        found = _agreement(runs, samples)
        listed_stems = reading.sheet_names.issuperset(samples.values())
        says_so = bool(_AGAIN.fullmatch(word) or _EXTRACT.fullmatch(word))
        # A number or one of the first letters may count the samples of one spot.
        worded = says_so or not re.fullmatch("[a-h]?", word)
        if (found.alike and (worded or listed_stems)) or (says_so and not found.telling):
            joined |= samples
            joined |= {n: s[-1] for n, s in cuts.items() if n not in joined and _ends(n, s, word)}
        elif found.alike or says_so or (worded and not found.telling):
            ending = min(samples)[len(samples[min(samples)]) :]
            pattern = "{sample}" + re.sub(r"[^\W_]+", "{replicate}", ending, count=1)
            reading.warn(
                notes.RERUNS_KEPT(
                    names=listed(sorted(samples), 4),
                    genotypes="agree" if found.alike else "don't show it",
                    pattern=quoted(pattern),
                )
            )
    return joined


def _ends(name: str, stems: list[str], word: str) -> bool:
    """A rerun whose first run is not in the files."""
    return bool(_AGAIN.fullmatch(word)) and _word(name[len(stems[-1]) :]) == word


def _layers(runs: Runs, cuts: Mapping[str, list[str]], reading: Reading) -> dict[str, str]:
    """Takes off layer after layer, for as long as what is left can be shown to be one sample."""
    joined: dict[str, str] = {}
    everyone = runs.name.counts()
    for depth in reversed(range(max(map(len, cuts.values())))):
        samples = {name: stems[depth] for name, stems in cuts.items() if len(stems) > depth}
        parts = {joined.get(name, name): stem for name, stem in samples.items()}
        sizes = Counter(parts.values())
        if len(sizes) < 2 or (len(sizes) == len(parts) and not reading.sheet_names & sizes.keys()):
            continue
        if _is_layer(_renamed(runs, joined), parts, len(samples) / len(everyone), reading):
            joined |= samples
            if reading.sheet_names & sizes.keys():
                break
    return joined


def _is_layer(runs: Runs, parts: Mapping[str, str], share: float, reading: Reading) -> bool:
    """`parts` gives the stem of each name, and `share` is that of the names that have one."""
    sizes = Counter(parts.values())
    found = _agreement(runs, parts)
    if found.telling and not found.alike:
        return False
    if len(reading.sheet_names & sizes.keys()) > len(sizes) / 2:
        return True
    several = sum(size > 1 for size in sizes.values())
    if not found.alike or several < 2:
        return False
    joined = _renamed(runs, parts)
    if len(discordant_names(joined, runs.name)) > 0.2 * several:
        return False
    words = Counter(_word(name[len(stem) :]) for name, stem in parts.items())
    if sum(n for word, n in words.items() if _EXTRACT.match(word)) > len(parts) / 2:
        return True
    # Stems that are recaptures of each other are not animals' names.
    recaptured = recaptured_share(excerpt(joined)) >= 0.1
    if not agreement(runs).pairs:
        return share >= 0.9 and several >= 0.9 * len(sizes) and recaptured
    return recaptured and (share >= 0.9 and words[""] < len(parts) / 2)


def _replicates(runs: Runs, joined: Mapping[str, str]) -> Categorical:
    """A joined name's numbered runs keep apart from those of its fellows: 1, and dup.1."""
    which = runs.name.where(joined.__contains__) & (runs.replicate.codes != 0)
    pairs = zip(runs.name[which].values(), runs.replicate[which].values(), strict=True)
    labels = (f"{name[len(joined[name]) :].strip(' ._-#/()[]')}.{run}" for name, run in pairs)
    return runs.replicate.put(which, Categorical.of(labels))
