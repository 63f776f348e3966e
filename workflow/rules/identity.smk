# Which samples are which animal, and what can be checked once that is known.


rule compare_pairs:
    """GUAVA's likelihood ratio for each pair of samples that could be one animal."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
        loci=rules.estimate_rates.output.result,
    output:
        result=work("pairs.npz"),
    log:
        work("logs/pairs.log"),
    threads: wiring.threads(8)
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("pairs"),
        fingerprint=wiring.fingerprint("pairs"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule keep_names:
    """The catalogues of the earlier runs that the study follows, if any."""
    input:
        files=wiring.files("previous"),
    output:
        result=work("previous.npz"),
        previous_names=table("previous_names.csv"),
        previous_catalogues=table("previous_catalogues.json.gz"),
    log:
        work("logs/previous.log"),
    localrule: True
    params:
        fingerprint=wiring.fingerprint("previous"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule gather_known:
    """The animals of earlier seasons and of the references, as one list without duplicates."""
    input:
        read=rules.read_files.output.result,
        loci=rules.estimate_rates.output.result,
        previous=rules.keep_names.output.result,
    output:
        result=work("known.npz"),
    log:
        work("logs/known.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        fingerprint=wiring.fingerprint("known"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule gather_evidence:
    """The joint model's genotype likelihoods and candidate matches."""
    input:
        read=rules.read_files.output.result,
        loci=rules.estimate_rates.output.result,
        pairs=rules.compare_pairs.output.result,
        known=rules.gather_known.output.result,
    output:
        result=work("evidence.npz"),
    log:
        work("logs/evidence.log"),
    threads: wiring.threads(8)
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("evidence"),
        fingerprint=wiring.fingerprint("evidence"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule run_chain:
    """One Markov chain over identities, error rates and allele frequencies."""
    input:
        evidence=rules.gather_evidence.output.result,
    output:
        result=work("chain{chain}.npz"),
    log:
        work("logs/chain{chain}.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        fingerprint=wiring.fingerprint("chains"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule match_pairwise:
    """Strict matching, and GUAVA's chain."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
        pairs=rules.compare_pairs.output.result,
    output:
        result=work("matches.npz"),
    log:
        work("logs/matches.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("matches"),
        fingerprint=wiring.fingerprint("matches"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule assign_samples:
    """Pools the chains into identity draws, match probabilities and one best assignment."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
        pairs=rules.compare_pairs.output.result,
        matches=rules.match_pairwise.output.result,
        evidence=rules.gather_evidence.output.result,
        chains=wiring.chains,
        known=rules.gather_known.output.result,
    output:
        result=work("identity.npz"),
        pairs=table("pairs.csv"),
        doubtful_pairs=table("doubtful_pairs.csv"),
        assignments=shown(table("assignments.csv"), "Identity"),
        individuals=shown(table("individuals.csv"), "Identity"),
        individual_genotypes=table("individual_genotypes.csv"),
        suspect_alleles=table("suspect_alleles.csv"),
        identity_draws=table("identity_draws.csv.gz"),
        convergence=table("convergence.csv"),
        quality_classes=table("quality_classes.csv"),
        known_identity=table("known_identity.csv"),
    log:
        work("logs/identity.log"),
    threads: wiring.threads(4)
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("identity"),
        fingerprint=wiring.fingerprint("identity"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule update_catalogue:
    """Every animal named so far, with its evidence, and the changes of name."""
    input:
        read=rules.read_files.output.result,
        loci=rules.estimate_rates.output.result,
        known=rules.gather_known.output.result,
        identity=rules.assign_samples.output.result,
    output:
        result=work("catalogue.npz"),
        catalogue=table("catalogue.csv"),
        catalogue_samples=table("catalogue_samples.csv"),
        name_changes=table("name_changes.csv"),
        name_disagreements=table("name_disagreements.csv"),
        evidence=table("catalogue.json.gz"),
    log:
        work("logs/catalogue.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        fingerprint=wiring.fingerprint("catalogue"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule describe_loci:
    """Allele frequencies, PID, PIDsib and error rates, with each animal counted once."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
        loci=rules.estimate_rates.output.result,
        identity=rules.assign_samples.output.result,
    output:
        result=work("statistics.npz"),
        loci=shown(table("loci.csv"), "Genotypes"),
        allele_frequencies=table("allele_frequencies.csv"),
    log:
        work("logs/statistics.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        fingerprint=wiring.fingerprint("statistics"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule check_quality:
    """Checks of the controls, plates, alleles and loci."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
        identity=rules.assign_samples.output.result,
        statistics=rules.describe_loci.output.result,
    output:
        result=work("checks.npz"),
        negative_controls=table("negative_controls.csv"),
        positive_controls=table("positive_controls.csv"),
        mixed_samples=table("mixed_samples.csv"),
        allele_ladder=table("allele_ladder.csv"),
        plate_shift=table("plate_shift.csv"),
        capture_history_test=table("capture_history_test.csv"),
        mismatch_distribution=table("mismatch_distribution.csv"),
        hardy_weinberg=table("hardy_weinberg.csv"),
        linkage=table("linkage.csv"),
        match_probabilities=table("match_probabilities.csv"),
        checks=provisional("checks.csv"),
    log:
        work("logs/checks.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("checks"),
        fingerprint=wiring.fingerprint("checks"),
    run:
        wiring.compute(wildcards, input, output, log, threads)
