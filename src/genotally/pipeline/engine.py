"""All that genotally asks of Snakemake beyond the language of rules."""

import logging
import os
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any, TextIO

from genotally.model.shipped import shipped


def run_snakemake(snakefile: Path, work: Path, cores: int, extra: Sequence[str]) -> int:
    """Runs Snakemake in this process, inside `work`, and gives its exit status.

    `extra` are its further arguments, which come last and so win. The profile `slurm` is ours.
    """
    from snakemake.cli import main

    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    if not os.access(cache if cache.exists() else cache.parent, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(work / "cache")
    profiles = shipped("workflow") / "profiles"
    slurm = {"--profile=slurm": f"--profile={profiles / 'slurm'}"}
    own = [
        str(profiles / word) if (flag, word) == ("--profile", "slurm") else slurm.get(word, word)
        for flag, word in zip(["", *extra], extra, strict=False)
    ]
    arguments = [
        *("--snakefile", str(snakefile), "--directory", str(work), "--cores", str(cores)),
        *("--configfile", str(work / "config.json")),
        *("--workflow-profile", str(profiles / "default"), "--nocolor", *own),
    ]
    try:
        with chdir(Path.cwd()):
            main(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def will_run_jobs(workflow: Any) -> bool:
    """Known once the jobs are being listed; false for `-n`, `--dag`, `--summary` and the like."""
    return workflow.executor_plugin is not None and not workflow.dryrun


def configure(workflow: Any) -> None:
    """Sets what profiles/default does, for runs that don't use it, such as a module's.

    As threads, jobs import the libraries once, and no command line need quote the install path.
    """
    workflow.execution_settings.use_threads = True
    workflow.execution_settings.keep_going |= workflow.main_snakefile == str(shipped("Snakefile"))
    workflow.dag_settings.force_incomplete = True


def hush(workflow: Any) -> None:
    """Under `--quiet progress`, Snakemake would still print two lines for each job."""
    if "PROGRESS" in {part.name for part in workflow.output_settings.quiet or ()}:
        logging.getLogger("snakemake.logging").setLevel(logging.WARNING)


def force(workflow: Any, output: str, fingerprint: str | None = None) -> None:
    """Has the job that makes `output` run, should it be needed.

    Where Snakemake has recorded another `fingerprint` for it, it does so itself, and says why.
    """
    from snakemake.io import IOFile

    recorded = fingerprint and workflow.persistence.params(IOFile(output))
    watched = "PARAMS" in {trigger.name for trigger in workflow.rerun_triggers}
    if not (recorded and watched and repr(fingerprint) not in recorded):
        workflow.dag.forcefiles.add(output)


def undated(path: str) -> Any:
    """An input whose date makes no job run."""
    from snakemake.io import ancient

    return ancient(path)


def locks_on(work: str) -> list[Path]:
    """Snakemake's lock files that name a file in `work`."""
    locks = Path(".snakemake/locks").glob("*.lock")
    return [path for path in locks if work in path.read_text(errors="replace")]


def show_progress(logger: logging.Logger, stream: TextIO) -> None:
    logger.handlers = [logging.StreamHandler(stream)]
    logger.propagate = False
    logger.setLevel(logging.INFO)
