"""Notes on growth between periods."""

from genotally.model.notes.note import NoteKind

THIN_PERIOD = NoteKind(
    "thin_period", "One of these periods has under {enough} recaptures, so this is not firm."
)
_PRADEL = "With too few recaptures within a period, this is from Pradel's model. It takes"
ACROSS_PERIODS = NoteKind(
    "across_periods", f"{_PRADEL} survival as constant, and animals as equally easy to find."
)
STEADY_RATES = NoteKind(
    "steady_rates",
    f"{_PRADEL} survival as constant, and detection or recruitment too: a change in effort may "
    "pass for growth.",
)
EQUAL_DETECTION = NoteKind(
    "equal_detection",
    f"{_PRADEL} detection as equal on all occasions: a change in effort would pass for growth.",
)
UNEVEN_PERIODS = NoteKind(
    "uneven_periods",
    "The periods' names are unevenly spaced, but each step counts as one unit of time; give "
    "intervals.",
)
