"""What a species column settles about each sample."""

from collections import Counter
from collections.abc import Sequence

from genotally.formats.calls.reading import Reading
from genotally.formats.tabular.headings import fold
from genotally.formats.wording import counted, did_you_mean, listed, quoted
from genotally.model.draws import FOREIGN, MIXED, NOT_FOREIGN, UNSETTLED
from genotally.model.notes.identity import SPECIES_ASSUMED, SPECIES_UNUSED

# Folded. These are not the name of a species.
_WORDS = {
    UNSETTLED: "unknown unk unidentified undetermined uncertain unsure inconclusive failed fail "
    "noresult notdetermined nottested untested okand ukjent unbekannt inconnu desconocido",
    MIXED: "mixed mix mixture mixedsample",
    FOREIGN: "other otherspecies foreign nontarget",
}
_STATES = {word: state for state, words in _WORDS.items() for word in words.split()}


def species_states(labels: Sequence[str], are_groups: bool, reading: Reading) -> list[int]:
    """Each sample's state (`model.draws`), from its label or "".

    The species studied are those under `species`; else all of them where they `are_groups` of the
    study; else the commonest.
    """
    states = {label: _state(label) for label in set(labels)}
    named = Counter(label for label in labels if states[label] == NOT_FOREIGN)
    if wanted := reading.study.species:
        _require_named(wanted, list(named), reading)
    elif are_groups or not named:
        wanted = tuple(named)
    else:
        commonest = max(sorted(named), key=named.__getitem__)
        wanted = (commonest,)
        # Where few samples are labelled, it may be only the strays that are.
        if named[commonest] <= sum(states[label] == UNSETTLED for label in labels):
            reading.warn(SPECIES_UNUSED(commonest=quoted(commonest)))
            states |= dict.fromkeys(named, UNSETTLED)
        elif others := sorted(label for label in named if fold(label) != fold(commonest)):
            samples = counted(sum(named[label] for label in others), "sample")
            reading.warn(
                SPECIES_ASSUMED(species=quoted(commonest), samples=samples, others=listed(others))
            )
    studied = set(map(fold, wanted))
    for label in named:
        if states[label] == NOT_FOREIGN and fold(label) not in studied:
            states[label] = FOREIGN
    return [states[label] for label in labels]


def _state(label: str) -> int:
    """NOT_FOREIGN for the name of any species. A name with a question mark settles nothing."""
    return UNSETTLED if not label or "?" in label else _STATES.get(fold(label), NOT_FOREIGN)


def _require_named(wanted: Sequence[str], found: list[str], reading: Reading) -> None:
    if not set(map(fold, wanted)) & set(map(fold, found)):
        hint = did_you_mean(wanted[0], found) or (
            f" The species column has: {listed(found)}."
            if found
            else " Add a species column to the sample sheet, or name it under columns."
        )
        reading.refuse([f"species: no sample is of the species {quoted(wanted[0])}.{hint}"])
