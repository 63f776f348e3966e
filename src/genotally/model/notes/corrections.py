"""What may be wrong in a file of corrections."""

from genotally.model.notes.note import NoteKind

NEW_ALLELE = NoteKind(
    "corrected_to_new_allele",
    "{place}: no run has the allele {allele} at {locus}. Check that it is typed as meant.",
)
ONE_ALLELE = NoteKind(
    "corrected_to_one_allele",
    "{place}: one allele was read as a half-known call. For a homozygote, write it twice.",
)
UNUSED_NUMBERS = NoteKind(
    "correction_column_unused",
    '{file}: the column {column} was not used. If it numbers the runs, head it "replicate"; as it '
    "is, every run of each sample at its locus is corrected.",
)
