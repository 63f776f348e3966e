# From identities to capture histories, estimates and advice.


rule build_histories:
    """Capture histories in each identity draw, and the exports for other programs."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
        identity=rules.assign_samples.output.result,
    output:
        result=work("histories.npz"),
        capture_histories=shown(table("capture_histories.csv"), "Estimates"),
        mark=table("mark.inp"),
        capture_job=table("capture_job.txt"),
        secr_captures=provisional("secr_captures.txt"),
        secr_traps=provisional("secr_traps.txt"),
        genepop=table("individuals.gen"),
    log:
        work("logs/histories.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        fingerprint=wiring.fingerprint("histories"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule estimate_abundance:
    """Every estimator, for each group and period, pooled over the identity draws."""
    input:
        histories=rules.build_histories.output.result,
    output:
        result=work("estimates.npz"),
        estimates=shown(table("estimates.csv"), "Estimates"),
        matchers=table("matchers.csv"),
        fitted=table("fitted.csv"),
        models=table("models.csv"),
        parameters=table("parameters.csv"),
        survival=table("survival.csv"),
        trend=table("trend.csv"),
    log:
        work("logs/estimates.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("estimates"),
        fingerprint=wiring.fingerprint("estimates"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule estimate_density:
    """Spatial capture-recapture where there are detectors or tracks, and the files for secr."""
    input:
        read=rules.read_files.output.result,
        survey=rules.read_survey.output.result,
        identity=rules.assign_samples.output.result,
    output:
        result=work("density.npz"),
        density=table("density.csv"),
        models=table("density_models.csv"),
        coefficients=table("density_coefficients.csv"),
        surface=table("density_surface.csv"),
        curve=table("detection_curve.csv"),
        distances=table("detection_distances.csv"),
        centres=table("activity_centres.csv"),
        effort=table("detector_effort.csv"),
        secr_captures=table("secr_captures.txt"),
        secr_traps=table("secr_traps.txt"),
        secr_mask=table("secr_mask.txt"),
        secr_script=table("secr_fit.R"),
    log:
        work("logs/density.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("density"),
        fingerprint=wiring.fingerprint("density"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule list_checks:
    """The quality checks and the tests of the estimators' assumptions, in one table."""
    input:
        checks=rules.check_quality.output.result,
        estimates=rules.estimate_abundance.output.result,
        density=rules.estimate_density.output.result,
    output:
        result=work("check_list.npz"),
        checks=shown(table("checks.csv"), "Estimates"),
    log:
        work("logs/check_list.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        fingerprint=wiring.fingerprint("check_list"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule advise_lab:
    """What each culling rule would cost, and which PCRs to run again."""
    input:
        read=rules.read_files.output.result,
        consensus=rules.call_consensus.output.result,
        identity=rules.assign_samples.output.result,
    output:
        result=work("decisions.npz"),
        culling=table("culling.csv"),
        bench_list=table("bench_list.csv"),
        reruns=table("reruns.csv"),
        rerun_worklist=table("rerun_worklist.csv"),
        rerun_gain=table("rerun_gain.csv"),
    log:
        work("logs/decisions.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        settings=wiring.settings("decisions"),
        fingerprint=wiring.fingerprint("decisions"),
    run:
        wiring.compute(wildcards, input, output, log, threads)
