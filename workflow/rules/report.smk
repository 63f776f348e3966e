# The report, and the results folder.


rule render_report:
    """One HTML file that needs no network, the workbook, the GIS files and the folder's index."""
    input:
        previous=rules.keep_names.output.result,
        read=rules.read_files.output.result,
        survey=rules.read_survey.output.result,
        consensus=rules.call_consensus.output.result,
        known=rules.gather_known.output.result,
        identity=rules.assign_samples.output.result,
        catalogue=rules.update_catalogue.output.result,
        statistics=rules.describe_loci.output.result,
        checks=rules.check_quality.output.result,
        histories=rules.build_histories.output.result,
        estimates=rules.estimate_abundance.output.result,
        density=rules.estimate_density.output.result,
        check_list=rules.list_checks.output.result,
        decisions=rules.advise_lab.output.result,
    output:
        result=shown(work("report.html"), "Report"),
        workbook=table("results.xlsx"),
        folder_index=table("README.txt"),
        sample_points=table("samples.geojson"),
        individual_points=table("individuals.geojson"),
    log:
        work("logs/report.log"),
    resources:
        mem_mb=wiring.memory,
        runtime=wiring.minutes,
    params:
        fingerprint=wiring.fingerprint("report"),
    run:
        wiring.compute(wildcards, input, output, log, threads)


rule publish_results:
    """Replaces all of a study's results at once, and records their hashes."""
    input:
        stages=wiring.finished_stages,
    output:
        provenance=update(f"{wiring.results}/{{name}}/provenance.json"),
    log:
        f"{wiring.work}/{{name}}.publish.log",
    localrule: True
    run:
        wiring.publish(wildcards, log)


rule publish_table:
    """Replaces the one table that was asked for, which needs no later stage."""
    input:
        staged=wiring.staged_table,
    output:
        published=update(f"{wiring.results}/{{name}}/{{file}}"),
    log:
        f"{wiring.work}/{{name}}.{{file}}.log",
    wildcard_constraints:
        file=one_of([*tables, "report.html"]),
    localrule: True
    run:
        wiring.publish(wildcards, log, input.staged)
