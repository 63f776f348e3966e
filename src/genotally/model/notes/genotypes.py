"""Notes on allele frequencies and error rates."""

from genotally.model.notes.note import Note, NoteKind


def _assumed_rates(rates: str, replicated: bool, joint: bool = False) -> str:
    cause, use = ("Too few", "weigh more than the data") if replicated else ("No", "are assumed")
    return (
        f"{cause} replicates show how often runs err, so the low error rates of Knapp and Craig "
        f"(2007) {use} ({rates}). Run some samples again, or give error_rates in the study file."
    ) + " This concerns only GUAVA and pairs.csv: the joint model learns its own rates." * joint


ASSUMED_RATES = NoteKind("assumed_error_rates", _assumed_rates)
UNLISTED_ALLELES = NoteKind(
    "unlisted_alleles",
    "allele_frequencies gives no frequency for {alleles} at {locus}, which the calls show; "
    "{frequency} is used.",
)


def beside_joint_model(note: Note) -> Note:
    """The note as it reads in a study whose matcher is the joint model."""
    return ASSUMED_RATES(**note.values, joint=True) if note.code == ASSUMED_RATES.code else note
