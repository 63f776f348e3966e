# The batches of `genotally plan`. This is a workflow of its own, run in the folder of the batches.

from genotally.pipeline.batch_jobs import write_batch


wildcard_constraints:
    batch="[0-9]+",


rule gather_batches:
    input:
        expand("batch.{batch}.npz", batch=range(config["batches"])),


rule simulate_batch:
    input:
        assumptions=ancient("assumptions.npz"),
    output:
        surveys="batch.{batch}.npz",
    resources:
        mem_mb=lambda wildcards, attempt: attempt * config["mem_mb"],
        runtime=lambda wildcards, attempt: attempt * config["minutes"],
    run:
        write_batch(input.assumptions, wildcards.batch, output.surveys)
