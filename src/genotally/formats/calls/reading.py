"""What every reader is handed: the study's settings, and a record of what was found."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from genotally.formats.tabular.frames import NamedFrame
from genotally.model.errors import InputError
from genotally.model.notes import Note
from genotally.model.study import Study

MOST_OF_A_KIND = 20


@dataclass
class Reading:
    """Notes say what was guessed, warnings what may be wrong, and problems what must be mended."""

    study: Study
    # DataFrames that stand for some of the study's paths.
    frames: Mapping[Path, NamedFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # The names in the sample sheet help to tell samples from replicates and controls.
    sheet_names: frozenset[str] = frozenset()
    headings_seen: set[str] = field(default_factory=set)
    # The plane that the samples' coordinates were put on, where it is known.
    crs: str = ""

    def trial(self) -> Self:
        """An empty record, for a way of reading that may not be adopted."""
        return replace(self, notes=[], warnings=[], problems=[], headings_seen=set())

    def adopt(self, trial: Self) -> None:
        self.notes += trial.notes
        self.warnings += trial.warnings
        self.problems += trial.problems
        self.headings_seen |= trial.headings_seen

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, warning: Note, doubtful: bool = True) -> None:
        """A guess that is not `doubtful` is only noted."""
        if doubtful:
            self.warnings.append(warning)
        else:
            self.note(warning.text)

    def refuse(self, problems: Sequence[str], total: int = 0) -> None:
        """Records the first few of `total` problems of one kind."""
        shown = problems[:MOST_OF_A_KIND]
        more = max(total, len(problems)) - len(shown)
        self.problems += [*shown, f"... and {more:,} more like these."] if more else shown

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Records a step's problems and carries on, so that all of them come together."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
