"""What the rules ask about the studies: their files, settings and resources."""

import atexit
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol

from genotally.formats.results import PROVENANCE, REPORT_PAGE, altered_files, file_hash
from genotally.formats.settings.settings_file import Document, validate
from genotally.model.errors import InputError
from genotally.model.settings.workflow import Config
from genotally.model.study import Study
from genotally.pipeline import engine, publishing
from genotally.pipeline.announcing import announce, printable
from genotally.pipeline.loading import load_runs
from genotally.pipeline.outcomes import (
    PROGRESS,
    UNFINISHED,
    forget_failure,
    lock_results,
    outcome_of,
    watched_job,
)
from genotally.pipeline.process import prepare_process
from genotally.pipeline.provenance import files_read, relative, resolved_settings
from genotally.pipeline.stages import CHAINS, STAGES
from genotally.pipeline.study_run import STUDIES, WORK, StudyRun

STARTED = "started"  # made in the work folder when Snakemake starts jobs, so never in a dry run
# Below this size of input, a study that has company gains nothing from more threads.
_SMALL_MB = 1
_BASE_MB, _MB_PER_INPUT_MB = 1000, 150
_BASE_MINUTES, _MINUTES_PER_INPUT_MB = 15, 4
# Beyond this many studies, a line is printed for each study and not for each stage.
_FEW_STUDIES = 5
# Two threads that import the scientific libraries at once can deadlock.
_IMPORTING = threading.Lock()


class Wildcards(Protocol):
    """`study` is a study's `key` in the work folder, and `name` its name among the results."""

    study: str
    name: str
    file: str


class Wiring:
    """Bad configuration ends the process with status 2."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        prepare_process()
        self._workflow = workflow
        # `genotally run` starts Snakemake in the work folder, holds the lock and tells the outcome.
        self._launched = Path.cwd().name == WORK
        try:
            chosen = validate(Document("config.yaml"), config, Config, Path.cwd())
            validate(Document("config.yaml, defaults"), chosen.defaults or {}, Study, Path.cwd())
            out = Path(chosen.out)
            self._runs = load_runs(
                chosen.studies, out, chosen.until, chosen.samples, chosen.defaults
            )
            self.results = out.as_posix()
            self.work = STUDIES if self._launched else (out / WORK / STUDIES).as_posix()
            if workflow.is_main_process and (locks := engine.locks_on(self.work)):
                with lock_results(out):  # no run is alive, so those are left from one that died
                    for path in locks:
                        path.unlink()
        except InputError as error:
            print(error, file=sys.stderr)
            sys.exit(2)
        self.by_key = {run.key: run for run in self._runs}
        self.by_name = {run.name: run for run in self._runs}
        self._inspected: set[str] = set()
        if not self._launched:
            engine.show_progress(PROGRESS, sys.stderr)

    def targets(self) -> list[str]:
        return [f"{self.results}/{run.name}/{PROVENANCE}" for run in self._runs]

    def files(self, stage: str) -> Callable[[Wildcards], list[Any]]:
        """The user's files that a stage reads. Their content is in `params`; dates don't count."""

        def paths(wildcards: Wildcards) -> list[Any]:
            run = self._run(wildcards)
            if run.problems:
                return [self._work(run, "refused")]
            names = (relative(path, Path.cwd()) for path in files_read(run.study).get(stage, ()))
            # Snakemake would take these signs for wildcards.
            return [engine.undated(name) for name in names if not set("{}<>") & set(name)]

        return paths

    def chains(self, wildcards: Wildcards) -> list[str]:
        run = self._run(wildcards)
        return [self._work(run, job) for job, stage in run.jobs().items() if stage == CHAINS]

    def finished_stages(self, wildcards: Wildcards) -> list[str]:
        run = self._run(wildcards)
        return [self._work(run, job) for job in run.jobs(run.until)]

    def staged_table(self, wildcards: Wildcards) -> Any:
        run, name = self._run(wildcards), wildcards.file
        if name == REPORT_PAGE:
            return f"{self.results}/{run.name}/{PROVENANCE}"
        staged, published = self._work(run, f"tables/{name}"), run.results / name
        if run.is_published() and published.exists():
            return engine.undated(staged)
        receipts = [] if run.problems else filter(None, map(run.receipt, run.jobs()))
        made = {receipt.hashes.get(f"tables/{name}") for receipt in receipts} - {None}
        if not made and Path(staged).exists():
            engine.force(self._workflow, staged)
        if published.exists() and file_hash(published) not in made:
            engine.force(self._workflow, f"{self.results}/{run.name}/{name}")
        return staged

    def settings(self, stage: str) -> Callable[[Wildcards], dict[str, Any]]:
        """The stage's own keys, for Snakemake's reports."""
        keys = STAGES[stage].keys
        return lambda wildcards: {
            key: value
            for key, value in resolved_settings(self._run(wildcards).study).items()
            if key in keys
        }

    def fingerprint(self, stage: str) -> Callable[[Wildcards], str]:
        """A hash of the content of the files, the settings and the software behind a stage."""
        return lambda wildcards: self._run(wildcards).fingerprints.get(stage, "")

    def threads(self, most: int) -> Callable[[Wildcards], int]:
        alone = len(self._runs) == 1
        return lambda wildcards: most if alone or self._megabytes(wildcards) > _SMALL_MB else 1

    def memory(self, wildcards: Wildcards, attempt: int) -> int:
        """In megabytes. A job that is tried again gets twice as much."""
        return round(_BASE_MB + _MB_PER_INPUT_MB * self._megabytes(wildcards)) << (attempt - 1)

    def minutes(self, wildcards: Wildcards, attempt: int) -> int:
        minutes = _BASE_MINUTES + _MINUTES_PER_INPUT_MB * self._megabytes(wildcards)
        return round(minutes) << (attempt - 1)

    def compute(
        self, wildcards: Wildcards, input: Any, output: Any, log: Any, threads: int
    ) -> None:
        """Runs the stage that makes `output.result`, on the inputs named after stages."""
        run, outputs = self._run(wildcards), [Path(path) for path in output]
        stage = run.jobs()[outputs[0].name]
        inputs = {
            name: [Path(path) for path in ([paths] if isinstance(paths, str) else paths)]
            for name, paths in input.items()
            if name in STAGES
        }
        with watched_job(run, stage, Path(log[0])):
            with _IMPORTING:
                from genotally.pipeline.jobs import run_stage
            run_stage(run, inputs, outputs, threads)
        if len(self._runs) <= _FEW_STUDIES:
            PROGRESS.info(printable(f"{run.name}: {outputs[0].stem} done"))

    def publish(self, wildcards: Wildcards, log: Any, table: str | None = None) -> None:
        """All results, or the one staged `table`."""
        run = self._run(wildcards)
        with watched_job(run, "publish", Path(log[0])):
            if table is None:
                publishing.publish(run)
                PROGRESS.info(printable(f"{run.name}: published"))
            elif Path(table).name != PROVENANCE:
                publishing.publish_table(run, Path(table))

    def refuse(self, wildcards: Wildcards, log: Any) -> None:
        run = self._run(wildcards)
        with watched_job(run, "read", Path(log[0])):
            raise InputError(*run.problems)

    def start(self) -> None:
        (self._runs[0].out / WORK / STARTED).touch()
        engine.hush(self._workflow)

    def end(self) -> None:
        """Tells how the studies fared, apart from any that were not meant to finish."""
        if not self._launched:
            outcomes = (outcome_of(run) for run in self._runs if run.key in self._inspected)
            if ended := [outcome for outcome in outcomes if outcome.reason != UNFINISHED]:
                announce(self._runs[0].out, ended)

    def _run(self, wildcards: Wildcards) -> StudyRun:
        by_key = hasattr(wildcards, "study")
        run = self.by_key[wildcards.study] if by_key else self.by_name[wildcards.name]
        if run.key not in self._inspected and self._workflow.is_main_process:
            self._inspect(run)
        return run

    def _inspect(self, run: StudyRun) -> None:
        """Tells Snakemake what it can't see: files that were edited, damaged or made elsewhere."""
        if engine.will_run_jobs(self._workflow):
            if not self._inspected:
                engine.configure(self._workflow)
                if not self._launched:
                    atexit.register((held := ExitStack()).close)
                    held.enter_context(lock_results(run.out))
            forget_failure(run)
        self._inspected.add(run.key)
        for job, stage in run.jobs().items():
            receipt = None if run.problems else run.receipt(job)
            if (run.work / job).exists() and not receipt:
                engine.force(self._workflow, self._work(run, job), run.fingerprints.get(stage))
            elif receipt and altered_files(run.work, receipt.hashes):
                engine.force(self._workflow, self._work(run, job))
        if run.results.exists() and not run.is_published():
            for name in (PROVENANCE, REPORT_PAGE):
                engine.force(self._workflow, f"{self.results}/{run.name}/{name}")

    def _megabytes(self, wildcards: Wildcards) -> float:
        return self._run(wildcards).size / 1e6

    def _work(self, run: StudyRun, name: str) -> str:
        return f"{self.work}/{run.key}/{name}"
