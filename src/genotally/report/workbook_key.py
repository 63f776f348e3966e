"""The workbook's key. A result table brings to its sheet the columns that are explained here."""

_PART = {"group": "The group; all for all animals", "period": "The period; all if there is one"}
_FIT = {
    "lower": "The lower end of the 95% interval",
    "upper": "The upper end of the 95% interval",
    "status": "ok, or why there is no figure",
    "note": "What to bear in mind",
    "identity_share": "The share of the variance that is doubt about which sample is which animal",
}
_MATCHING = "How samples were matched: joint, guava or strict"
_PLANE = "in metres, on the study's plane; degrees have been projected"

ASSIGNMENT = {
    "sample": "The sample's name",
    "individual": "Its likeliest animal; empty if it has no listed animal",
    "status": "assigned, unresolved, mixed (two animals), foreign (another population or species) "
    "or left out",
    "probability": "The probability that it is from that animal",
    "runner_up": "The next likeliest animal",
    "runner_up_probability": "The probability of that one",
    "note": "Why it has no animal",
    "in_estimates": "Whether the estimates count it: yes, no or too weak",
    "p_mixed": "The probability that it holds two animals",
    "p_foreign": "The probability that it is not of this population",
}
FIELD = {
    "date": "When it was collected",
    "period": "Its period",
    "occasion": "Its occasion; empty if it falls in none",
    "site": "Where it was collected",
    "x": f"Its easting {_PLANE}",
    "y": f"Its northing {_PLANE}",
    "group": "Its group",
    "sex": "The majority of its own calls of sex; empty on a tie",
    "known_identity": "Its animal by the study's known_identity column",
}
QUALITY = {
    "loci_typed": "The loci with a genotype that the lab protocol accepts",
    "quality_index": "The share of its PCRs that gave the consensus genotype, averaged over loci",
    "decision": "What the lab protocol would do with it. Only strict matching follows this; the "
    "PCRs that pay are in Bench list",
    "reason": "The protocol's reason",
}
INDIVIDUALS = {
    "individual": "The animal's name",
    "samples": "How many samples are its own",
    "sex": "From its reference, or the majority of its samples' calls",
    "reference": "yes for one of the study's references",
    "first_date": "The date of its first sample",
    "last_date": "The date of its last sample",
    "x": f"Its samples' mean easting {_PLANE}",
    "y": f"Its samples' mean northing {_PLANE}",
    "loci_typed": "The loci at which any of its samples has an allele",
    "genotype_probability": "The probability that its genotype is right at all of those",
    "lowest_sample_probability": "The probability of its least sure sample",
    "flags": "How its samples contradict each other",
}
# The sheets that show one table, with its file's stem.
TABLES = {
    "Estimates": (
        "estimates",
        {
            **_PART,
            "method": "The estimator. Quote recommended; the others are for comparison",
            "matching": _MATCHING,
            "estimate": "The number of animals in the population",
            "se": "Its standard error",
            **_FIT,
            "animals": "The animals sampled, averaged over all plausible matchings. Individuals "
            "lists those of the best one, so its count may differ",
            "profile_lower": "The lower end of the profile-likelihood interval, if there is one",
            "profile_upper": "Its upper end",
        },
    ),
    "Density": (
        "density",
        {
            **_PART,
            "model": "The spatial model. Quote recommended",
            "matching": _MATCHING,
            "density": "Animals per km²",
            "se": "Its standard error",
            **_FIT,
            "sigma": "The scale of movement, in metres",
            "lambda0": "The rate of detection at an animal's activity centre",
        },
    ),
    "Trend": (
        "trend",
        {
            "group": _PART["group"],
            "from_period": "The period in which the span starts",
            "to_period": "The period in which it ends",
            "method": "Quote recommended; the others are Pradel models",
            "growth": "The population at the end over that at the start: 0.8 is a fall of a fifth",
            **_FIT,
            "rate": "Growth for each unit of time",
            "rate_lower": "The lower end of its 95% interval",
            "rate_upper": "The upper end of its 95% interval",
        },
    ),
    "Bench list": (
        "bench_list",
        {
            "plate": "The 96-well plate. The PCRs that gain most are on the first",
            "well": "Its well",
            "sample": "The sample to run again, or a control",
            "replicate": "The replicate number to give the run",
            "multiplex": "The mix",
            "loci": "The loci in that mix",
            "pcr": "Its rank, best first",
            "gain": "The wrong assignments that it is expected to remove",
            "reason": "Why it is worth running",
            "about": "The sample whose animal is in doubt",
            "note": "Why a sample that the protocol culls is here",
        },
    ),
    "Corrections": (
        "corrected_calls",
        {
            "sample": "The sample that was corrected",
            "locus": "The locus",
            "replicate": "The one run that was corrected; empty for all",
            "allele1": "The corrected call; empty for none",
            "allele2": "Its second allele",
            "reason": "The reason given",
            "was": "The calls in the lab's files, run by run",
            "runs_changed": "How many runs this changed",
        },
    ),
}
PLATES = {
    "plate": "The plate of Bench list",
    "row": "Its row",
    "1 to 12": "Its columns. Each well has the sample, with the mix and replicate under it",
}
WARNINGS = {
    "result": "warn, or fail where the results can't be trusted",
    "subject": "What it concerns",
    "warning": "As at the top of report.html, which has the detail",
}
