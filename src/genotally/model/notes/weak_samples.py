"""Notes on whether the estimate depends on the weaker samples."""

import math

from genotally.model.notes.note import NoteKind

# In the column in_estimates of assignments.csv.
TOO_WEAK = "too weak"

_SHARES = (
    "{weak_alone:.0%} of the weaker visits are their animal's only one, against "
    "{strong_alone:.0%} of the others (z = {z:.1f})"
)


def _both(samples: int, where: str, whole: float, strong: float) -> str:
    without = "there is none" if math.isnan(strong) else f"{strong:,.0f}"
    return (
        f"the recommended estimate{where} is {whole:,.0f} with the {samples:,} weakest "
        f"sample{'s' * (samples != 1)}, and {without} without"
    )


def _depends(
    samples: int,
    where: str,
    whole: float,
    strong: float,
    left_out: bool,
    remains: bool,
    **shares: float,
) -> str:
    outcome = "They are still counted, so quote both figures."
    if left_out:
        outcome = "The estimates and exported histories leave them out (in_estimates in "
        outcome += "assignments.csv)." + " Some difference remains among the rest." * remains
    return (
        f"The answer depends on the weaker samples: {_both(samples, where, whole, strong)}. "
        f"That is beyond chance, for {_SHARES.format(**shares)}. {outcome}"
    )


UNTESTED = NoteKind(
    "weak_samples_untested",
    "This test needs weaker and stronger samples, and more animals seen once and seen again.",
    "info",
)
ALIKE = NoteKind(
    "weak_samples_alike", f"The weaker samples match as often as chance allows: {_SHARES}.", "info"
)
SLIGHT = NoteKind(
    "weak_samples_slight", f"{_SHARES}, but the estimate hardly depends on them.", "info"
)
DEPENDS = NoteKind("weak_samples", _depends)
ADVICE = NoteKind(
    "weak_samples_advice",
    "Weak samples may hold other DNA, or errors that repeat: test their species, or extract them "
    "again. If some animals leave only weak samples, the stronger ones miss those animals.",
)
LEFT_OUT = NoteKind(
    "weak_samples_left_out",
    lambda samples, where, whole, strong: (
        f"From the stronger samples only: with the {samples:,} weakest, the recommended "
        f"estimate{where} would be {whole:,.0f}."
    ),
)
KEPT = NoteKind(
    "weak_samples_kept", lambda **found: f"Weak samples are counted: {_both(**found)}.", "fail"
)
