# From the lab's files to consensus genotypes, allele frequencies, PID and error rates.


rule refuse_study:
    """Fails with the faults of a study that does not load, while the other studies go on."""
    output:
        work("refused"),
    log:
        work("logs/refused.log"),
    localrule: True
    run:
        wiring.refuse(wildcards, log)


rule read_files:
    """Reads the calls with their corrections, the sample sheet, references and detectors."""
    input:
        files=wiring.files("read"),
    output:
        result=work("read.npz"),
        corrected_calls=table("corrected_calls.csv"),
    log:
        work("logs/read.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("read"),
        fingerprint=wiring.fingerprint("read"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule read_survey:
    """Reads the tracks and the habitat, on which no matching depends."""
    input:
        files=wiring.files("survey"),
        read=rules.read_files.output.result,
    output:
        result=work("survey.npz"),
    log:
        work("logs/survey.log"),
    priority: 1
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("survey"),
        fingerprint=wiring.fingerprint("survey"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule call_consensus:
    """Consensus genotypes, and the samples that the protocol keeps, re-runs and culls."""
    input:
        protocol=wiring.files("consensus"),
        read=rules.read_files.output.result,
    output:
        result=work("consensus.npz"),
        consensus=table("consensus.csv"),
        samples=shown(table("samples.csv"), "Genotypes"),
    log:
        work("logs/consensus.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("consensus"),
        fingerprint=wiring.fingerprint("consensus"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule estimate_rates:
    """Allele frequencies, PID, PIDsib and error rates, from a rough grouping of the samples."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
    output:
        result=work("loci.npz"),
        loci=provisional("loci.csv"),
        allele_frequencies=provisional("allele_frequencies.csv"),
    log:
        work("logs/loci.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("loci"),
        fingerprint=wiring.fingerprint("loci"),
    run:
        wiring.compute(wildcards, input, output, log, threads)
