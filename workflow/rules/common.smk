# Validates the configuration, and says where files go.
#
# A rule's `result` is what later rules read. Its tables are staged in the work folder, because
# Snakemake deletes a job's outputs before it runs; the rules of report.smk publish them.

import re

from genotally.pipeline.wiring import Wiring

wiring = Wiring(workflow, config)
tables = []


def one_of(names):
    return "|".join(map(re.escape, names))


wildcard_constraints:
    study=one_of(wiring.by_key),
    name=one_of(wiring.by_name),
    chain="[0-9]+",


onstart:
    wiring.start()


onsuccess:
    wiring.end()


onerror:
    wiring.end()


def work(file):
    return f"{wiring.work}/{{study}}/{file}"


def table(file):
    tables.append(file)
    return work(f"tables/{file}")


def provisional(file):
    """A table that is published only if the run stops before the rule that completes it."""
    return work(f"provisional/{file}")


def shown(path, category):
    """Also puts the file in `snakemake --report`."""
    return report(path, category=category, subcategory="{study}")
