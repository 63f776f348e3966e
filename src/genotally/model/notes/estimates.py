"""Notes beside an estimate.

In pooling, notes agree if their codes and their text values do, whatever their numbers.
"""

from genotally.model.notes.note import NoteKind

# The data.
FEW_RECAPTURES = NoteKind(
    "few_recaptures", "With under {enough} recaptures, this and its interval are unreliable."
)
REMOVAL_ONLY = NoteKind(
    "removal_only",
    "No animal was recaptured: this holds only if those caught were removed or kept away.",
)
LOSSES_IGNORED = NoteKind(
    "losses_ignored",
    "Animals that were not released ({animals}) count as if they had been, which makes this too "
    "high: look at huggins_mt.",
)
EMPTY_OCCASIONS = NoteKind(
    "empty_occasions",
    lambda count: (
        f"Nothing was caught on {count:,} occasion{'s' * (count != 1)}, yet this takes effort as "
        "equal on all: leave out any occasion that was not sampled."
    ),
)
PRESENCE_ONLY = NoteKind(
    "presence_only",
    "No animal has two detections on one occasion; if such repeats were not recorded, this method "
    "runs high.",
)
UNGROUPED = NoteKind("ungrouped", "Animals of unknown group ({animals}) are left out.")

# Intervals and pooling.
NEARLY_ALL = NoteKind("nearly_all", "Nearly every animal seems to have been caught.", "info")
BY_PROFILE = NoteKind("by_profile", "Profile likelihood interval.", "info")
ONE_SIDED = NoteKind(
    "one_sided", "The resampled estimates lie to one side of this one, a sign of bias."
)
SOME_DRAWS_FAILED = NoteKind(
    "some_draws_failed", "No fit in {share:.1%} of identity draws, so this may be a little low."
)
MANY_DRAWS_FAILED = NoteKind(
    "many_draws_failed", "No fit in {share:.0%} of identity draws; the rest alone would mislead."
)

# The recommended estimate.
IDENTITY_DOUBT = NoteKind(
    "identity_doubt",
    "The markers can't tell the animals apart well: {share:.0%} of the variance is doubt about "
    "which sample is which animal. More loci or PCRs would help most.",
)
NOT_FIRM = NoteKind(
    "not_firm",
    "There are too few recaptures for a firm estimate ({recaptures} among {animals} animals): "
    "quote the interval, and trust its lower limit most.",
)
ONE_OCCASION = NoteKind(
    "one_occasion", "With one occasion or none, each detection is taken as an independent visit."
)
CLUMPED_VISITS = NoteKind(
    "clumped_visits",
    "Repeat visits within an occasion are not independent, so each counts only once.",
)
TWO_OCCASIONS = NoteKind(
    "two_occasions",
    "Two occasions cannot show whether some animals are easier to find than others; if they are, "
    "this is too low.",
)
BELOW_CHAO = NoteKind(
    "below_chao",
    "More animals were seen just once than the models expect, and Chao's bound is higher "
    "({bound:.0f}): look at mh_chao, and for passing animals or genotyping errors.",
)
LEANS_ON_PRIOR = NoteKind(
    "leans_on_prior",
    "The answer leans on the prior: the data say little about how unequal the animals are, and "
    "other reasonable priors move it by {change:.0%}. Look at mh_chao for a lower bound.",
)
CLOSURE_UNCONFIRMED = NoteKind(
    "closure_unconfirmed",
    "CAPTURE's closure test fails, but a sturdier test sees no animals come or go.",
)
CLOSURE_UNTESTED = NoteKind(
    "closure_untested",
    "CAPTURE's closure test fails, but the data are too few for a sturdier test.",
)
LOOKS_OPEN = NoteKind(
    "open_population",
    "The population looks open: each animal's captures are bunched in time, which fails the test "
    "of closure (z = {z:.1f}{basis}).",
)
OPEN_ADVICE = NoteKind(
    "open_advice",
    "The recommended estimate is then more than were present at any one time: split the study "
    "into periods and look at the robust design or cjs. Searching parts of the area at different "
    "times leaves the same mark.",
)
TRAP_RESPONSE = NoteKind(
    "trap_response",
    lambda unless, habit, z: (
        f"{f'Unless effort {unless} through the study, the' if unless else 'The'} data show a "
        f"trap response: once caught, animals tend to {habit} (z = {z:.1f})."
    ),
)
RESPONSE_ADVICE = NoteKind(
    "response_advice",
    lambda unless, bias, methods: (
        f"{'Such' if unless else 'This'} behaviour makes the recommended estimate too {bias}: "
        f"look at {methods}."
    ),
)
OPEN_OR_RESPONSE = NoteKind(
    "open_or_response",
    "Either can be mistaken for the other; if the population was closed, look at mb.",
)

# Closed populations.
AT_ANIMALS_SEEN = NoteKind(
    "at_animals_seen", "The formula gives no more than the animals seen, so that number is shown."
)
NO_DOUBLES = NoteKind(
    "no_doubles", "No animal was caught exactly twice, so this is the bias-corrected form.", "info"
)
NO_BOUND = NoteKind("no_bound", "With so few occasions this can run high: it is no bound.")
FIRST_ORDER = NoteKind(
    "first_order", "The higher orders fall below the number caught, so this is the first order."
)
JACKKNIFE_LOW = NoteKind(
    "jackknife_low",
    "Too many animals were caught just once for the jackknife, which then runs far low.",
)
REMOVAL_MISFIT = NoteKind(
    "removal_misfit", "No removal model fits well (the best has P = {p:.2g})."
)
LAST_OCCASION_EMPTY = NoteKind(
    "last_occasion_empty", "This rests on the last occasion alone, which added no animal."
)
FAR_TOO_LOW = NoteKind("far_too_low", "This may be far too low, because {cause}.")

# Counts.
EQUAL_COUNTS = NoteKind(
    "equal_counts", "All animals were detected equally often, so this is the equal-rates fit."
)
LARGE_FOR_TIRM = NoteKind(
    "large_for_tirm", "Above about {animals} animals this method's interval often misses."
)
NO_BOOTSTRAP_LIMIT = NoteKind(
    "no_bootstrap_limit",
    "Recaptures are too few to bootstrap an upper limit; it is the likelihood's.",
)
RAREFACTION = NoteKind(
    "rarefaction",
    "Not recommended: {fault}. The interval shows only the effect of sample order, and often "
    "misses.",
)
MIXING = NoteKind("mixing", "R-hat {rhat:.3f}, effective sample size {effective:.0f}.", "info")
NO_DUNG_REPEATS = NoteKind(
    "no_dung_repeats",
    "No animal has two detections on one occasion; if repeats were not recorded, this model does "
    "not apply.",
)
UNEVEN_DUNG = NoteKind(
    "uneven_dung", "Some occasions gave far more than others; try dung_detection: occasion."
)
PRINTED_DUNG = NoteKind("printed_dung", "The printed likelihood is for reanalysis only.")

# Likelihood models.
FIXED = NoteKind("fixed", "Fixed in the model.", "info")
ALPHA = NoteKind("alpha", "The share identified correctly (α) is put at {alpha:.3f}.", "info")
ALPHA_RUNS_HIGH = NoteKind(
    "alpha_runs_high",
    "As published, this model runs high where there are errors, because one animal can yield "
    "several histories; mt_alpha does not.",
)
_DANGER = "this model takes rarely caught animals for errors, so N may be far too low."
ALPHA_CURE = "Give lab_trials, or rely on joint matching."
ALPHA_BELOW_LAB = NoteKind(
    "alpha_below_lab",
    "Warning: the captures suggest more errors than the lab trials found, as they would with "
    f"heterogeneity; {_DANGER}",
)
ALPHA_UNEVEN = NoteKind(
    "alpha_uneven",
    f"Warning: the recaptures suggest heterogeneity in capture, and {_DANGER} {ALPHA_CURE}",
)
ALPHA_UNTESTED = NoteKind(
    "alpha_untested",
    f"Warning: the recaptures are too few to rule out heterogeneity, and {_DANGER} {ALPHA_CURE}",
)
HETEROGENEITY_IGNORED = NoteKind(
    "heterogeneity_ignored",
    "Warning: the recaptures show heterogeneity in capture, which is ignored here, so N is likely "
    "too low.",
)
EMPTY_PERIODS = NoteKind(
    "empty_periods",
    "Nothing was caught in some periods ({periods}): leave out any that was not sampled, and give "
    "the intervals.",
)
COVARIATE_GAPS = NoteKind(
    "covariate_gaps", '"{name}" is missing for {animals} of the animals, which get the average.'
)
AVERAGED = NoteKind(
    "averaged", "Average of {models} models by AICc; {best} has {weight:.0%} of the weight.", "info"
)
WEIGHT_LOST = NoteKind(
    "weight_lost", "Models with {weight:.0%} of the weight give no estimate and are left out."
)
