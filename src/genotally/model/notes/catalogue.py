"""Notes on the animals that are known from references and from earlier seasons."""

from genotally.model.notes.note import NoteKind

FIRST_FORMAT = NoteKind(
    "first_format",
    "{folder} is in the first format of results, which kept no runs, so its animals' genotypes are "
    "used in their place. Run that study again for surer matches, and for places.",
)
REFERENCES_AS_CATALOGUE = NoteKind(
    "references_as_catalogue",
    "{file} holds genotypes alone, so usual error rates are assumed. A study's results folder "
    "would give your lab's own, and where each animal was last seen.",
)
FEW_NEW_SAMPLES = NoteKind(
    "few_new_samples",
    "This study has only {samples} beside {animals:,} known animals, so the estimates and checks "
    "say little. To ask whose a sample is, use genotally identify.",
)
SIZES_SHIFTED = NoteKind(
    "sizes_shifted",
    "{source} has other allele sizes than the animals known so far: {shifts}. Those loci were not "
    "compared, nor added to the catalogue. Check them against a sample typed in both, and {cure}.",
    "fail",
)
ALL_SHIFTED = NoteKind(
    "all_shifted",
    "{source} has other allele sizes than the animals known so far: {shifts}. Too few loci are "
    "left to know an animal again. Check them against a sample typed in both, and {cure}.",
    "fail",
)
FEW_SHARED_LOCI = NoteKind(
    "few_shared_loci",
    "Only {shared} of the {loci} loci were typed in the animals known so far, which makes them "
    "hard to know again. Check that the loci are named alike.",
)
LOCI_UNUSED = NoteKind(
    "loci_unused", "The catalogue lacks these loci, so they were not used: {loci}."
)
NAMES_REUSED = NoteKind(
    "sample_names_reused",
    "Earlier samples bear the names of {samples:,} of this study's ({names}), but have other "
    "alleles or dates. They were taken for other samples.",
    "info",
)
NAMES_CHANGED = NoteKind(
    "names_changed", "Some named animals have changed ({changes}). See name_changes.csv."
)
NAMES_DISAGREE = NoteKind(
    "names_disagree",
    "The genotypes disagree with the lab's names for {samples}. See name_disagreements.csv.",
)
AFTER_DEATH = NoteKind(
    "after_death",
    "Samples match an animal that was recovered dead before they were collected: {samples}. They "
    "may be old, mislabelled, or from a close relative.",
)
KEYS_UNUSED = NoteKind(
    "catalogue_keys_unused",
    "These calls could not be read with the catalogue's keys {keys}, so they were read without.",
)
SHIFTS_INHERITED = NoteKind(
    "shifts_inherited",
    "Sizes were corrected as in the catalogue's study: {shifts}. Give --shift to replace that.",
    "info",
)
ALREADY_CATALOGUED = NoteKind(
    "already_catalogued",
    "Some of these samples are in the catalogue already, and so match themselves: {samples}.",
)
CATALOGUE_OUT_OF_DATE = NoteKind(
    "catalogue_out_of_date", "The results in {folder} are out of date; {file} says why."
)
