"""What may be wrong in the way that a user's files were read.

Names, lists and counts come ready to show, as `formats.wording` gives them.
"""

from genotally.model.notes.note import NoteKind

# Tables and files
CODE_PAGE_GUESSED = NoteKind(
    "code_page_guessed",
    "{file}: this is not all Unicode, and was read as {encoding}. If words such as {word} look "
    "wrong, {cure}.",
)
NA_AS_NAME = NoteKind(
    "na_as_name", '{place}: "NA" was read as a name. If the name is missing, fill it in.'
)
ROWS_LEFT_OUT = NoteKind(
    "rows_left_out",
    "{file}: left out {count} of headings, totals or remarks: row {rows}. If one is a sample, fill "
    "in its row or rename it.",
)
COPIED_FILE = NoteKind(
    "copied_file", "{file}: this is an exact copy of {original}, so it was read once."
)
SIMILAR_LOCI = NoteKind(
    "similar_loci", "These were read as different loci: {loci}. Spell one locus one way."
)
WORKSHEETS_LEFT_OUT = NoteKind(
    "worksheets_left_out",
    "{file}: only the worksheet {chosen} was read, not {others}. List those to read under "
    "worksheets.",
)

# Calls
DOUBTFUL_READING = NoteKind(
    "doubtful_reading",
    "{file}: read as {format}, but {fault}. Look at what genotally convert prints, and set {keys} "
    "if it is wrong.",
)
SAMPLE_COLUMN_JUDGED = NoteKind(
    "sample_column_judged",
    "{file}: the samples' names were taken from {column}, which fits the genotypes better than "
    "{first}. Confirm or change it with columns: {{sample: ...}}.",
)
CONSENSUS_ROWS = NoteKind(
    "consensus_rows",
    "{place}: left out {rows} marked {marks}, as the lab's summaries of its runs. If they are "
    "runs, set consensus_rows: [].",
)
RERUNS_JOINED = NoteKind(
    "reruns_joined",
    "{names} joined to a sample as its reruns or extracts, such as {example} to {sample}. To keep "
    'them apart, list them in the sample sheet or set name_pattern: "{{sample}}".',
)
RERUNS_KEPT = NoteKind(
    "reruns_kept",
    "{names}: named like reruns, but kept as samples; their genotypes {genotypes}. If they are "
    "reruns, set name_pattern: {pattern}.",
)
EXTRACTS_DIFFER = NoteKind(
    "extracts_differ",
    "The extracts or reruns of {samples} differ as two animals do: {names}. Look for a swap. If "
    "they are different samples, give them names of their own.",
)
TAKEN_FOR_LADDER = NoteKind(
    "taken_for_ladder",
    "{file}: left out {names} as an allelic ladder, for having over {most} alleles at a locus. If "
    "it is a sample, call its alleles again.",
)
PAIRED_BY_CONTENT = NoteKind(
    "paired_by_content",
    "{file}: the headings don't show which two columns make a locus, so neighbours that share "
    "their alleles were paired, such as {first} and {second}. To be sure, head them L_1, L_2.",
)
HAPLOID_LOCI = NoteKind(
    "haploid_loci", "{file}: left out {loci}, being haploid: genotally uses diploid loci only."
)
NO_PLINK_MAP = NoteKind(
    "no_plink_map",
    "{file}: its loci were named {loci}. For their own names, save it as .ped beside its .map.",
)
FILTERED_LOCI = NoteKind(
    "filtered_loci",
    "{file}: {loci} failed the file's FILTER, and were kept. List them under exclude_loci to "
    "leave them out.",
)
ZERO_IS_ALLELE = NoteKind(
    "zero_is_allele",
    "{file}: 0 pairs with the other alleles as an allele does, and was read as one. If it is "
    "missing, set missing_codes: [0].",
)
UNBINNED_SIZE = NoteKind(
    "unbinned_size",
    "{place}: {sizes} at {locus} is unlike the locus's other alleles, and was kept as an allele of "
    "its own. Correct it if it was not binned, or set bin_alleles: true.",
)
ALLELE_ZERO = NoteKind(
    "allele_zero",
    "{place}: 0 was read as a missing allele. If alleles are numbered from 0, number them from 1; "
    "if not, confirm it with missing_codes: [0].",
)
SINGLE_ALLELES = NoteKind(
    "single_alleles",
    "{file}: {calls} with one allele and an empty cell read as {kind} (single_allele: homozygote "
    "or half_known).",
)
UNREAD_PEAKS = NoteKind(
    "unread_peaks",
    "{calls} unbinned, off-ladder or too many peaks, which were read as missing; the first is at "
    "{place}. Call them in the genotyping software.",
)
UNBINNED_PEAKS = NoteKind(
    "unbinned_peaks",
    "{calls} unbinned, off-ladder or too many peaks, which were read as missing; the first is at "
    "{place}. Set bin_alleles: true to bin them by size, or call them in the genotyping software.",
)
UNMATCHED_CONTROL = NoteKind(
    "unmatched_control", "{kind}_controls: no name in the calls matches {pattern}."
)
NAMED_LIKE_CONTROLS = NoteKind(
    "named_like_controls",
    "Named like controls, but kept as samples: {names}. List the controls under negative_controls "
    "and positive_controls.",
)
CONTROLS_BY_NAME = NoteKind(
    "controls_by_name",
    "Taken for controls by their names alone: {names}. List the controls under negative_controls "
    "and positive_controls.",
)
SAMPLE_COUNT_DIFFERS = NoteKind(
    "sample_count_differs",
    "{place}: declares {declared}, but the file holds {rows:,}. Check that it is complete.",
)
NO_TITLE_LINE = NoteKind(
    "no_title_line", "{file}: there is no title line, so {title} was read as a locus."
)
UNLIKE_LOCI = NoteKind(
    "unlike_loci",
    "{file}: not read as loci, being unlike the others: {columns}. If one is a locus, list all "
    "loci under loci.",
)
SAMPLE_TYPE_DIFFERS = NoteKind(
    "sample_type_differs",
    "{file}: the Sample Type of {names} differs between rows, and was not used. Give controls "
    "names of their own.",
)
TWIN_FILES = NoteKind(
    "twin_files",
    "{files}: every call and every failure is also in another file, and they were read as "
    "replicates. If one file is a copy of another, remove it from the calls.",
)
REPEATED_NAMES = NoteKind(
    "repeated_names", "{found} and read as replicates (repeated_names: replicates or distinct)."
)
DUPLICATE_CALLS = NoteKind(
    "duplicate_calls",
    "{calls} counted once, having {sameness} as another: {names}; the first is at {place}. Give a "
    "real rerun its own replicate number.",
)
REPLICATED_LOCI = NoteKind(
    "replicated_loci",
    "{columns} were read as replicates of a locus. If they are different loci, list all loci under "
    "loci.",
)
PATTERN_MISFIT = NoteKind(
    "pattern_misfit", "name_pattern {pattern} does not fit {names}; these names were kept whole."
)
REPLICATE_SUFFIXES = NoteKind(
    "replicate_suffixes",
    "Names such as {example} end like replicates, and their genotypes agree, so they were read as "
    'replicates. Confirm it with {pattern}, or keep them apart with name_pattern: "{{sample}}".',
)
SUFFIXES_KEPT = NoteKind(
    "suffixes_kept",
    "Names such as {example} end like replicates, and their genotypes agree, but they were kept as "
    "samples. If they are replicates, set {pattern}.",
)
SEX_ALLELE_UNSEEN = NoteKind(
    "sex_allele_unseen", "sex_markers: no run of {locus} shows {allele}. Check it."
)
Y_MARKER_BY_NAME = NoteKind(
    "y_marker_by_name",
    "{locus} was taken for a Y marker by its name, and is not used as a locus. Confirm it with "
    "sex_markers: {{{locus}: any}}, or set sex_markers: {{}}.",
)
SEX_MARKER_UNUSED = NoteKind(
    "sex_marker_unused",
    "{locus} is named like a sex marker, but its alleles do not show which sex is which, so it was "
    "not used. Name the males' allele: sex_markers: {{{locus}: Y}}.",
)
TWO_ROWS_A_SAMPLE = NoteKind(
    "two_rows_a_sample",
    "{file}: read as two loci, with two rows for each sample. If the rows are replicates of one "
    "locus, set calls_format: colony.",
)
UNNAMED_LOCI = NoteKind(
    "unnamed_loci",
    "{file}: its loci have no names, so they are {loci}, in order (name them all, in order, under "
    "loci).",
)
SAMPLE_COLUMN_GUESSED = NoteKind(
    "sample_column_guessed",
    "{file}: no heading says which column names the samples, so {column} was taken, and rows "
    "that share a value in it are replicates. If {others} is the right one, set columns: {{sample: "
    "...}}.",
)
STARRED_ALLELES = NoteKind(
    "starred_alleles",
    "{place}: * marks extra alleles in {calls}. The alleles written were kept; check the traces.",
)
GENOTYPES_UNREAD = NoteKind(
    "genotypes_unread",
    "{file}: column {column} looks like genotypes, but was not read as a locus. If it is one, list "
    "all loci under loci.",
)
UNPAIRED_COLUMN = NoteKind(
    "unpaired_column",
    "{file}: column {column} looks like alleles but has no partner, so it was not read as a locus. "
    "Head a locus's two columns alike (L_1, L_2), or list the column under exclude_loci.",
)
REFERENCE_LOCI_UNUSED = NoteKind(
    "reference_loci_unused", "{file}: {loci} is not in the calls, and was left out."
)
SIMILAR_NAMES = NoteKind(
    "similar_names",
    "These names differ only in case or spacing, and were read as different samples: {names}. If "
    "they are one sample, spell it one way.",
)

# Sample sheets
EMPTY_OCCASIONS = NoteKind(
    "empty_occasions",
    "No sample falls in occasion {occasions}, which is kept as an occasion without captures. If "
    "nobody sampled then, renumber the occasions.",
)
ALPHABETICAL_ORDER = NoteKind(
    "alphabetical_order",
    "The {role}s have neither numbers nor dates, so they were put in alphabetical order: {names}. "
    "If that is not their order in time, number them.",
)
DISTANT_OCCASIONS = NoteKind(
    "distant_occasions",
    "The occasions {occasions} are too far apart to be counted one by one, so no empty occasions "
    "were put between them. Check for a mistyped number.",
)
COLUMN_UNUSED = NoteKind("column_unused", "{problem} The {role} column was not used.")
LABEL_AS_MISSING = NoteKind(
    "label_as_missing",
    "{file}, column {column}: {labels} was read as missing. If it is a label like the others, "
    "spell it another way.",
)
LABELS_JOINED = NoteKind(
    "labels_joined",
    "{file}, column {column}: {labels} differ only in case from other labels, and were read as "
    "those.",
)
UNKNOWN_SEX = NoteKind(
    "unknown_sex",
    "{place}: the sex {codes} is not understood and was read as unknown. Map it, as in sex_codes: "
    "{{{example}: F}}.",
)
SEXES_DIFFER = NoteKind(
    "sexes_differ",
    "{file}, column {column}: both sexes are given for {samples}, and neither was used: {names}.",
)
BAD_COORDINATE = NoteKind(
    "bad_coordinate",
    "{place}: {texts} can't be read as a coordinate, and was left empty. Write plain numbers.",
)
MAYBE_THOUSANDS = NoteKind(
    "maybe_thousands",
    '{place}: "{text}" was read as {read:g} metres. If the sign marks thousands, save the '
    "coordinates without it; if they are kilometres, add (km) to their headings.",
)
COVARIATE_AS_TEXT = NoteKind(
    "covariate_as_text",
    "{place}: {text} is not a number like the others, so the whole covariate was read as text. "
    "Correct it, or leave it empty.",
)
SEVERAL_YEARS = NoteKind(
    "several_years",
    "The samples differ in {column}, but all their occasions form one closed period. If the "
    "population changed, set columns: {{period: {column}}}.",
)
OUTSIDE_OCCASIONS = NoteKind(
    "outside_occasions",
    "{samples} in no occasion, and will be in no capture history: {names}. Check their occasions "
    "or dates.",
)
LOOSE_NAMES = NoteKind(
    "loose_names",
    "{file}: {count} matched the calls but for case, spaces or leading zeros, such as {listed} for "
    "{called}.",
)
NOT_IN_SHEET = NoteKind(
    "not_in_sheet", "{samples} in the calls but not in {file}: {names}. Add them to the sheet."
)
NOT_IN_CALLS = NoteKind(
    "not_in_calls",
    "{samples} in {file} but not in the calls: {names}. They count as samples without a genotype.",
)
MISSPELT_NAME = NoteKind(
    "misspelt_name",
    "Is {listed} in {file} a misspelling of {called} in the calls? If so, make them the same.",
)
UNPROJECTED_DEGREES = NoteKind(
    "unprojected_degrees",
    "The coordinates in {columns} look like degrees, but were taken as metres on a plane. If they "
    "are degrees, head them longitude and latitude.",
)
STRAY_COORDINATES = NoteKind(
    "stray_coordinates",
    "{samples} off the globe or far from the rest, and got no coordinates: {names}. Check the "
    "signs and the columns.",
)

# Capture histories
OCCASIONS_NOT_SAMPLED = NoteKind(
    "occasions_not_sampled",
    "{file}: the dots at occasion {occasions} mean not sampled. If that holds for all groups, a "
    "closed study leaves it out. Otherwise it counts as an occasion without captures, so use "
    "models in which capture varies with time.",
)
INTERVALS_UNREAD = NoteKind(
    "intervals_unread", "{file}: the time intervals in the comment are not read as periods."
)
ZERO_FREQUENCIES = NoteKind("zero_frequencies", "{file}: left out {records} with a frequency of 0.")
GROUPS_GUESSED = NoteKind(
    "groups_guessed",
    "{file}: read {groups} and {covariates}. A first comment such as /* groups=2 */ settles how "
    "many are groups.",
)
NEVER_CAUGHT = NoteKind("never_caught", "{file}: left out {animals} without a capture.")
OCCASIONS_GUESSED = NoteKind("occasions_guessed", "{file}: read {columns} as the occasions.")
FREQUENCY_GUESSED = NoteKind(
    "frequency_guessed",
    "{place}: read {column} as the number of animals that a row stands for. Name it freq; or, if "
    "it is a covariate, give it another name.",
)
OCCASIONS_RENUMBERED = NoteKind(
    "occasions_renumbered",
    "{place}: there is no column {columns}, so the occasions were renumbered. For an occasion "
    "without captures, add a column of zeros.",
)
TOTALS_LEFT_OUT = NoteKind("totals_left_out", "{place}: left out this row of totals.")
COVARIATE_AS_CATEGORIES = NoteKind(
    "covariate_as_categories",
    "{place}: this is not a number, so the whole column is read as categories.",
)

# Conversion
CONTROLS_NOT_CONVERTED = NoteKind(
    "controls_not_converted", "Controls and sex markers were left out: {names}."
)
