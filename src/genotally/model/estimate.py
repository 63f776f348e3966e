"""What an estimator gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from genotally.model.arrays import Floats
from genotally.model.notes import Note

Z_95 = 1.959963984540054
ESTIMATE_COLUMNS = ["estimate", "se", "lower", "upper", "status", "note"]


class NoEstimate(Exception):
    """Raised by an estimator that has no number to give.

    `status` is a few words ("no recaptures"); `reason` is a sentence for a biologist.
    """

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(status, reason)
        self.status = status
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimate with its 95% interval; every number is NaN unless `status` is "ok".

    Its distribution, for pooling, is `replicates` (equally weighted bootstrap or posterior values)
    where given, and otherwise log-normal above `floor`, as a rule the number of animals caught.
    `details` holds other fitted numbers by name, such as log_likelihood or profile_lower.
    """

    estimate: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    status: str = "ok"
    notes: tuple[Note, ...] = ()
    floor: float = 0.0
    replicates: Floats | None = None
    details: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def lognormal(cls, estimate: float, variance: float, floor: float, **details: float) -> Self:
        """With the interval that is log-normal in the animals not caught (Chao 1987)."""
        unseen = max(estimate - floor, 0.0)
        spread = math.exp(Z_95 * math.sqrt(math.log1p(variance / unseen**2))) if unseen else 1.0
        lower, upper = floor + unseen / spread, floor + unseen * spread
        return cls(estimate, math.sqrt(variance), lower, upper, floor=floor, details=details)

    @classmethod
    def failed(cls, status: str, reason: str) -> Self:
        return cls(status=status, notes=(Note(status, "fail", reason),))

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def note(self) -> str:
        return " ".join(note.text for note in self.notes)

    def with_notes(self, *notes: Note | None, first: bool = False) -> Self:
        """Adds those that it lacks, after its own or `first`."""
        new = [note for note in dict.fromkeys(notes) if note and note not in self.notes]
        return replace(self, notes=(*new, *self.notes) if first else (*self.notes, *new))
