"""What the Snakefile's rules ask of the plan: their inputs, threads, memory and time."""

import atexit
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Protocol

from pydantic import Field

from genotally.formats.settings.settings_file import Document, validate
from genotally.model.errors import InputError
from genotally.model.settings.base import Settings
from genotally.model.study import Study
from genotally.pipeline.job import WORKERS
from genotally.pipeline.outcomes import begin, clear_stale_locks, finish, sole_run
from genotally.pipeline.plan import PUBLISH, STARTED, STUDIES, WORK, RunPlan
from genotally.pipeline.stages import PREVIOUS, REPORT, STAGES, stages_until

# Below this size of input, a study that has company gains nothing from more threads.
_SMALL_MB = 1
_BASE_MB, _MB_PER_INPUT_MB = 1000, 150
_BASE_MINUTES, _MINUTES_PER_INPUT_MB = 15, 4


class Wildcards(Protocol):
    study: str


class Config(Settings):
    """The keys of config/config.yaml."""

    studies: Annotated[tuple[Path, ...], Field(min_length=1)]
    out: Annotated[str, Field(pattern="^[^{}]+$")] = "results"
    until: str = REPORT
    defaults: dict[str, Any] | None = None


@dataclass(frozen=True)
class Wiring:
    """`work` is the folder of the studies' work as rules name it."""

    run: RunPlan
    work: str
    launched: bool  # by `genotally run`, which holds the lock and reports the outcome itself

    def targets(self) -> list[str]:
        return [self._named(plan.receipt) for plan in self.run.studies]

    def inputs(self, stage: str) -> Callable[[Wildcards], dict[str, list[str]]]:
        def named_files(wildcards: Wildcards) -> dict[str, list[str]]:
            plan = self.run.study(wildcards.study)
            if stage != PUBLISH:
                needs = [name for name in STAGES[stage].needs if name != PREVIOUS]
            else:
                needs = [] if plan.problems else [one.name for one in stages_until(plan.until)]
            return {name: [self._named(path) for path in plan.files(name)] for name in needs}

        return named_files

    def threads(self, stage: str) -> Callable[[Wildcards], int]:
        def count(wildcards: Wildcards) -> int:
            large = self._megabytes(wildcards) > _SMALL_MB
            return STAGES[stage].threads if large or len(self.run.studies) == 1 else 1

        return count

    def memory(self, wildcards: Wildcards, attempt: int) -> int:
        """In megabytes. A job that is tried again gets twice as much."""
        return round(_BASE_MB + _MB_PER_INPUT_MB * self._megabytes(wildcards)) << (attempt - 1)

    def minutes(self, wildcards: Wildcards, attempt: int) -> int:
        minutes = _BASE_MINUTES + _MINUTES_PER_INPUT_MB * self._megabytes(wildcards)
        return round(minutes) << (attempt - 1)

    def start(self, cores: int) -> None:
        """Called once Snakemake has jobs to run."""
        if not self.launched:
            from genotally.pipeline.workers import warm_workers

            held = ExitStack()
            atexit.register(held.close)
            with _exit_on_bad_input():
                held.enter_context(sole_run(self.run.out))
            os.environ.update(held.enter_context(warm_workers(cores)))
            self.run.save()
        begin(self.run)
        (self.run.work / STARTED).touch()

    def end(self) -> None:
        if not self.launched:
            from genotally.pipeline.announcing import announce

            announce(self.run, finish(self.run))

    def _megabytes(self, wildcards: Wildcards) -> float:
        return self.run.study(wildcards.study).size / 1e6

    def _named(self, path: Path) -> str:
        return f"{self.work}/{path.parent.name}/{path.name}"


def is_launched() -> bool:
    """`genotally run` starts Snakemake inside the work folder."""
    return Path.cwd().name == WORK


def wire(config: Mapping[str, Any], main_process: bool) -> Wiring:
    """A job on a cluster parses the Snakefile again, and takes the plan that was saved."""
    if not main_process:
        os.environ.pop(WORKERS, None)  # it must stay within what the cluster gave it
    if is_launched():
        return Wiring(RunPlan.load(Path.cwd()), STUDIES, launched=True)
    from genotally.pipeline.planning import plan_run

    with _exit_on_bad_input():
        chosen = validate(Document("config.yaml"), config, Config, Path.cwd())
        validate(Document("config.yaml, defaults"), chosen.defaults or {}, Study, Path.cwd())
        out = Path(chosen.out)
        work = (out / WORK / STUDIES).as_posix()
        if not main_process:
            return Wiring(RunPlan.load(out / WORK), work, launched=False)
        clear_stale_locks(out, Path(".snakemake/locks"), work)
        run = plan_run(chosen.studies, out, chosen.until, defaults=chosen.defaults)
    return Wiring(run, work, launched=False)


@contextmanager
def _exit_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
