"""Chooses among the ways to read a file, by whether the result looks like genotypes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from genotally.formats.calls import alleles
from genotally.formats.calls.agreement import excerpt
from genotally.formats.calls.plausibility import Fault, Verdict, judge_layout
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.calls.sample_column import choose_sample_column
from genotally.formats.wording import counted, listed
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes
from genotally.model.settings.reading import CallsFormat

Standing = Literal["stated", "usual", "rival"]

FORMAT_NAMES: dict[CallsFormat, str] = {
    "tidy": "tidy calls",
    "genemapper": "a GeneMapper table",
    "geneious": "a Geneious table",
    "strand": "a STRand table",
    "wide": "a wide sheet",
    "genalex": "GenAlEx",
    "genepop": "Genepop",
    "structure": "STRUCTURE",
    "colony": "Cervus or COLONY",
    "long": "a long table",
    "transposed": "a sheet with a row for each locus",
    "counts": "counts of one allele, 0 for A/A to 2 for B/B",
    "vcf": "VCF",
    "fluidigm": "Fluidigm's calls",
    "plink": "PLINK",
    "fstat": "FSTAT",
}
_CLEAR_LEAD = 0.2  # in merit


@dataclass(frozen=True)
class Candidate:
    """One way to read a file. `read` takes the sample's column, or None for its own guess.

    It is `stated` by the file's signature or by the study, `usual` for a file of this look, or a
    `rival` that is tried only if those fail.
    """

    read: Callable[[Reading, int | None], Runs]
    standing: Standing


@dataclass(frozen=True, eq=False)
class _Trial:
    """`reading` holds what this candidate alone would have to say."""

    candidate: Candidate
    runs: Runs
    reading: Reading
    verdict: Verdict
    name_faults: tuple[Fault, ...]
    renamed: bool

    @property
    def settled(self) -> bool:
        """A long table can pass for a sheet of one locus, whose samples are its loci."""
        return not self.faults and (self.verdict.convincing or not self.renamed)

    @property
    def faults(self) -> tuple[Fault, ...]:
        return (*self.verdict.faults, *self.name_faults)

    @property
    def title(self) -> str:
        return FORMAT_NAMES[self.runs.sources[0].format]


def choose(candidates: Iterable[Candidate], description: str, reading: Reading) -> Runs:
    """The labelled runs of the reading that clearly wins, whose notes go into `reading`.

    Rivals come last in `candidates`. `description` says how the file was saved.
    """
    trials: list[_Trial] = []
    sound: list[_Trial] = []
    errors: list[InputError] = []
    for candidate in candidates:
        is_rival = candidate.standing == "rival"
        if is_rival and any(trial.candidate.standing != "rival" for trial in sound):
            break
        try:
            trial = _try(candidate, reading)
        except InputError as error:
            errors += [] if is_rival else [error]
            continue
        if is_rival and not _challenges(trial, trials):
            continue
        trials.append(trial)
        if trial.settled:
            sound.append(trial)
    winner = _clear_winner(sound) if sound else _least_bad(trials, errors)
    return _adopt(winner, description, reading)


def _try(candidate: Candidate, reading: Reading) -> _Trial:
    def read(column: int | None) -> tuple[Runs, Reading]:
        own = reading.trial()
        return alleles.clean(candidate.read(own, column), own), own

    runs, own = read(None)
    naming = choose_sample_column(runs, own)
    if naming.column is not None:
        runs, own = read(naming.column)
    own.warnings += naming.warnings
    own.problems += naming.problems
    verdict = judge_layout(excerpt(runs))
    return _Trial(candidate, runs, own, verdict, naming.faults, naming.column is not None)


def _challenges(rival: _Trial, earlier: list[_Trial]) -> bool:
    """Doubt about the names alone does not hand a file to a layout that fits clearly worse."""
    fitting = (t for t in earlier if not t.verdict.faults and not _is_grave(t.faults))
    lead = max((trial.verdict.merit for trial in fitting), default=0) - rival.verdict.merit
    return rival.verdict.convincing and lead < _CLEAR_LEAD


def _clear_winner(sound: list[_Trial]) -> _Trial:
    """The first usual reading keeps its place unless another clearly leads, or accounts for more
    cells. Rivals have no such claim."""
    best = max(sound, key=lambda trial: trial.verdict.merit)
    close = [trial for trial in sound if trial.verdict.merit > best.verdict.merit - _CLEAR_LEAD]
    fullest = max(len(trial.runs) for trial in close)
    close = [trial for trial in close if len(trial.runs) == fullest]
    if close[0].candidate.standing == "rival" and len({_outcome(t.runs) for t in close}) > 1:
        ways = " or as ".join(
            f"{trial.title} with {_size(trial.runs)} (calls_format: {trial.runs.sources[0].format})"
            for trial in close[:3]
        )
        raise InputError(
            f"{best.runs.sources[0].name}: this could be read as {ways}. Set calls_format, and "
            "name the columns under columns."
        )
    return close[0]


def _least_bad(trials: list[_Trial], errors: list[InputError]) -> _Trial:
    """A fault that the data themselves may have leaves a reading usable, with a warning."""
    expected = [trial for trial in trials if trial.candidate.standing != "rival"]
    usable = [t for t in expected if t.candidate.standing == "stated" or not _is_grave(t.faults)]
    # A rival is excused only its names, which no other layout would mend.
    rivals = [t for t in trials if t not in expected and not t.verdict.faults]
    rivals = [trial for trial in rivals if not _is_grave(trial.faults)]
    if rivals and not any(not trial.verdict.faults for trial in usable):
        return _clear_winner(rivals)
    if usable:
        return max(usable, key=lambda trial: (-len(trial.faults), trial.verdict.merit))
    if not expected:
        raise errors[0]
    trial = expected[0]
    faults = "; and ".join(fault.text for fault in trial.faults)
    raise InputError(
        f"{trial.runs.sources[0].name}: this seems to be {trial.title}, but read so, {faults}. "
        "Check that the headings stand over their columns. Set calls_format to read it all the "
        "same or in another way, or name the columns under columns and loci."
    )


def _adopt(trial: _Trial, description: str, reading: Reading) -> Runs:
    runs, source = trial.runs, trial.runs.sources[0]
    reading.note(
        f"{source.name}: read as {trial.title} (calls_format); {description}. "
        f"{counted(len(runs), 'call')}, {_size(runs)}: {listed(runs.locus.counts(), 30)}."
    )
    reading.adopt(trial.reading)
    for faults, keys in (
        (trial.verdict.faults, "calls_format or loci"),
        (trial.name_faults, "columns: {sample: ...}"),
    ):
        for fault in faults:
            reading.warn(
                notes.DOUBTFUL_READING(
                    file=source.name, format=trial.title, fault=fault.text, keys=keys
                )
            )
    return runs


def _is_grave(faults: Iterable[Fault]) -> bool:
    return any(fault.grave for fault in faults)


def _size(runs: Runs) -> str:
    loci = counted(len(runs.locus.counts()), "locus", "loci")
    return f"{counted(len(runs.name.counts()), 'name')}, {loci}"


def _outcome(runs: Runs) -> object:
    return tuple(frozenset(part.counts().items()) for part in (runs.name, runs.locus, runs.alleles))
