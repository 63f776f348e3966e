from pathlib import Path

if Path("config/config.yaml").exists():

    configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/genotypes.smk"
include: "workflow/rules/identity.smk"
include: "workflow/rules/estimates.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        wiring.targets(),
