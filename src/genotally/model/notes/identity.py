"""Notes on the matching of samples to animals."""

from genotally.model.notes.note import NoteKind

NOT_CONVERGED = NoteKind(
    "not_converged",
    "Not converged: after {sweeps} sweeps the joint model's chains still disagree (R-hat "
    "{rhat:.2f}, effective sample size {ess:.0f}). Raise max_sweeps under joint in the study file.",
    "fail",
)
WEAK_MARKERS = NoteKind(
    "weak_markers",
    "The markers can't reliably tell these animals apart, so any estimate rests on doubtful "
    "matches. Type more loci, or re-run the poor samples.",
    "fail",
)
STRICT_CONTRADICTIONS = NoteKind(
    "strict_contradictions",
    "Strict matching chained samples that contradict each other in {animals} of its animals; see "
    "strict_contradiction in assignments.csv.",
)
SAMPLES_LEFT_OUT = NoteKind(
    "samples_left_out",
    "Matching left out {left_out:,} of {samples:,} samples; assignments.csv says why for each.",
)
SAMPLES_SET_ASIDE = NoteKind(
    "samples_set_aside",
    "Of {samples:,} samples, matching set aside {mixed:,} as mixed and {foreign:,} as foreign. "
    "They count as no animal; see status in assignments.csv.",
)
SUSPECTS_COUNTED = NoteKind(
    "suspects_counted",
    "The study's matcher counts as animals {samples:,} of the samples that the joint model finds "
    "mixed or foreign, which raises the estimate. See p_mixed and p_foreign in assignments.csv, "
    "and set them aside under overrides.",
)
FOREIGN_GROUP = NoteKind(
    "foreign_group",
    "A group of {samples:,} samples looks like a second species, or other DNA: they share alleles "
    "that the animals hardly have ({alleles}). Test their species, and add a species column.",
)
RECURRING_ARTEFACTS = NoteKind(
    "recurring_artefacts",
    "Some alleles recur as artefacts, in samples of animals that do not carry them ({alleles}). "
    "Look at the traces of the samples in suspect_alleles.csv.",
)
ANIMALS_FLAGGED = NoteKind(
    "animals_flagged",
    "The samples of {animals} contradict each other, through an error or a wrong match: {names}. "
    "See flags in individuals.csv.",
)
SPECIES_ASSUMED = NoteKind(
    "species_assumed",
    "The species studied is taken to be {species}, the commonest in the species column, which sets "
    "aside {samples} of {others}. Name the species, in all its spellings, under species in the "
    "study file.",
)
SPECIES_UNUSED = NoteKind(
    "species_unused",
    "Most samples have no species, so the species column does not show whether {commonest} is the "
    "one studied, and its names are not used. Name the species under species in the study file.",
)
NO_GENEPOP = NoteKind("no_genepop", "No Genepop file was written: {reason}")
