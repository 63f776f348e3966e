"""Which names are controls rather than samples."""

import re
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Control, Runs
from genotally.formats.wording import listed
from genotally.model.notes import reading as notes

_PLAIN: dict[Control, set[str]] = {
    "ladder": {"ladder", "allelicladder"},
    "negative": {"blank", "negative", "negativ", "neg", "ntc", "negcontrol", "negctrl", "negcon"}
    | {"negativecontrol", "extblank", "pcrblank", "extractionblank", "extneg", "pcrneg"},
    "positive": {"positive", "positiv", "poscontrol", "posctrl", "poscon", "positivecontrol"},
}
# These may also be a place's initials, so they count only with nothing but a number beside them.
_DOUBTFUL: dict[Control, set[str]] = {
    "negative": {"nc", "nk", "water", "h2o", "ddh2o", "eb", "blk", "empty", "notemplate", "blanco"},
    "positive": {"pc", "pk", "pos"},
}
_INITIALS = {"nc", "nk", "eb"}
_CONTROL_WORDS = {"control", "ctrl", "kontroll", "kontrolle", "controle"}
_FILLERS = _CONTROL_WORDS | {"pcr", "ext", "extraction", "plate", "rep", "run", "dna"}
# A field name may hold one of these: Blank-Creek, Positive Ridge.
_EVERYDAY = {"blank", "negative", "negativ", "neg", "positive", "positiv", "ladder"}
_LAB_WORDS = {
    *("allelic", "batch", "extr", "extract", "field", "kit", "lab", "mix", "multiplex", "panel"),
    *("reagent", "replicate", "rerun", "sample", "template", "test", "tube", "well", "fsa"),
}.union(_FILLERS, *_PLAIN.values(), *_DOUBTFUL.values())
_ANY = re.compile(r"ladder|blan|neg|ntc|pos|[np][ck]|water|h2o|eb|blk|empty|templ|[ck]o?n?tr")


def find_controls(runs: Runs, reading: Reading) -> dict[str, Control]:
    """The kind of each control, by name: from the study's keys, else its file, else its name."""
    study, names = reading.study, runs.name.counts()
    given: dict[Control, Sequence[str] | None] = {
        "negative": study.negative_controls,
        "positive": study.positive_controls,
    }
    marked = {n: k for source in runs.sources for n, k in source.controls.items() if n in names}
    open_kinds = {"ladder", *(kind for kind in given if given[kind] is None)}
    guessed = _guess(runs, marked, open_kinds, reading) | marked
    found = {name: kind for name, kind in guessed.items() if kind in open_kinds}
    for kind, patterns in given.items():
        for pattern in patterns or ():
            matched = [name for name in names if _matches(name, pattern)]
            found |= dict.fromkeys(matched, kind)
            if not matched:
                reading.warn(notes.UNMATCHED_CONTROL(kind=kind, pattern=listed([pattern])))
    for kind in ("negative", "positive", "ladder"):
        if chosen := sorted(name for name in found if found[name] == kind):
            key = "left out" if kind == "ladder" else f"{kind}_controls"
            title = "Ladders" if kind == "ladder" else f"{kind.title()} controls"
            reading.note(f"{title}: {listed(chosen, 20)} ({key}).")
    return found


def _matches(name: str, pattern: str) -> bool:
    """Only * is special."""
    return fnmatchcase(name.casefold(), re.sub(r"([\[?])", r"[\1]", pattern.casefold()))


def _guess(
    runs: Runs, marked: Collection[str], kinds: Collection[str], reading: Reading
) -> dict[str, Control]:
    tried = runs.name.counts()
    suspects = [name for name in tried if _ANY.search(name.lower()) and name not in marked]
    amplified = runs.name[runs.positive].counts() if suspects else {}
    worked = {name for name in suspects if amplified.get(name, 0) > tried[name] / 2}
    plain = {name: kind for name in suspects if (kind := _plain_kind(name))}
    rest = [name for name in suspects if name not in plain and name not in reading.sheet_names]
    doubtful = {name: kind for name in rest if (kind := _doubtful_kind(name, name in worked))}
    plain, doubtful = ({n: k for n, k in d.items() if k in kinds} for d in (plain, doubtful))
    places = {name: plain.pop(name) for name in list(plain) if _may_be_place(name)}
    places = {name: kind for name, kind in places.items() if name not in reading.sheet_names}
    # A few blanks may be contaminated, but NEG001 to NEG040 with full genotypes are samples.
    typed = [name for name in plain if plain[name] == "negative" and name in worked]
    kept = typed if len(typed) > max(5, 0.8 * list(plain.values()).count("negative")) else []
    kept += doubtful if len(doubtful) > max(2, len(tried) / 8) else []
    kept += [name for name in places if name in worked]
    if kept:
        reading.warn(notes.NAMED_LIKE_CONTROLS(names=listed(sorted(kept))))
    if unsure := sorted({*doubtful, *places} - set(kept)):
        reading.warn(notes.CONTROLS_BY_NAME(names=listed(unsure)))
    return {name: kind for name, kind in (plain | doubtful | places).items() if name not in kept}


def _may_be_place(name: str) -> bool:
    """Whether an everyday word is the only sign of a control, beside a word that labs don't use."""
    signs = set(_words(name)) & _CONTROL_WORDS.union(*_PLAIN.values())
    words = re.findall(r"(?<![^\W_])[^\W\d_]{3,}(?![^\W_])", name)
    ordinary = {word.casefold() for word in words if word[1:].islower() or word.isupper()}
    return signs <= _EVERYDAY and bool(ordinary - _LAB_WORDS)


def _words(name: str) -> list[str]:
    return re.findall(r"d*h2o|[^\W\d_]+", name.casefold())


def _plain_kind(name: str) -> Control | None:
    words = _words(name)
    return _kind(words, _PLAIN) or (_kind(words, _DOUBTFUL) if _CONTROL_WORDS & {*words} else None)


def _doubtful_kind(name: str, amplified: bool) -> Control | None:
    words = _words(name)
    rest = "".join(word for word in words if word not in _FILLERS)
    if not amplified and any(word.endswith("blank") for word in words):
        return "negative"
    if re.search(r"\d{3}", name) or (amplified and rest in _INITIALS):
        return None
    if not rest and _CONTROL_WORDS & {*words}:
        return "positive" if amplified else "negative"
    return _kind([rest], _DOUBTFUL)


def _kind(words: Iterable[str], vocabulary: dict[Control, set[str]]) -> Control | None:
    return next((kind for kind, known in vocabulary.items() if known & {*words}), None)
