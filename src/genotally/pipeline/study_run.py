"""One study in a run: what it depends on, and where its work and its results go."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pydantic import BaseModel, JsonValue

from genotally.formats.earlier_results import EarlierResults
from genotally.formats.output import write_atomically
from genotally.formats.results import OUT_OF_DATE, altered_files, find_provenance
from genotally.model.study import Study
from genotally.pipeline.provenance import fingerprint
from genotally.pipeline.stages import CHAINS, REPORT, STOPS, stages_until

WORK, STUDIES = ".genotally", "studies"


class Receipt(BaseModel, defer_build=True):
    """What a job made, and from what. Paths are from the study's work folder."""

    fingerprint: str
    hashes: dict[str, str]
    published: list[str]  # the paths that go to the results folder
    facts: dict[str, JsonValue]
    warnings: list[str]


@dataclass(frozen=True)
class StudyRun:
    """A study that could not be loaded has only `problems`."""

    name: str
    out: Path
    source: Path  # the study file, or the calls file
    until: str = REPORT
    study: Study = field(default_factory=Study)
    problems: tuple[str, ...] = ()
    inputs: dict[str, str] = field(default_factory=dict)  # hashes, by path from the study's folder
    size: int = 0  # of the inputs, in bytes
    previous: tuple[EarlierResults, ...] = ()
    fingerprints: dict[str, str] = field(default_factory=dict)  # by stage

    @property
    def results(self) -> Path:
        return self.out / self.name

    @cached_property
    def key(self) -> str:
        """Stands for the name in the jobs sent to a cluster, where only plain letters are safe."""
        plain = "-".join(re.findall("[A-Za-z0-9_]+", self.name[:24]))
        return plain if plain == self.name else f"{plain or 'study'}-{fingerprint(self.name)[:6]}"

    @property
    def work(self) -> Path:
        return self.out / WORK / STUDIES / self.key

    def jobs(self, until: str = REPORT) -> dict[str, str]:
        """The stage of each job, in running order. A job goes by the name of its first output."""
        chains = [f"chain{number}.npz" for number in range(self.study.joint.chains)]
        jobs = {
            job: stage
            for stage in stages_until(until)
            for job in (chains if stage == CHAINS else [f"{stage}.npz"])
        }
        return jobs | ({"report.html": REPORT} if until == REPORT else {})

    def receipt(self, job: str) -> Receipt | None:
        """None unless the job has run with today's inputs, settings and software."""
        try:
            receipt = Receipt.model_validate_json(self._receipt_path(job).read_bytes())
        except (OSError, ValueError):
            return None
        return receipt if receipt.fingerprint == self.fingerprints[self.jobs()[job]] else None

    def save_receipt(self, job: str, receipt: Receipt) -> None:
        write_atomically(self._receipt_path(job), receipt.model_dump_json(indent=1))

    def _receipt_path(self, job: str) -> Path:
        return self.work / "receipts" / f"{job}.json"

    def is_published(self) -> bool:
        """Whether the results are whole, unaltered, and from these inputs, settings and code."""
        record = find_provenance(self.results)
        if self.problems or record is None or (self.results / OUT_OF_DATE).exists():
            return False
        return (
            record.until in list(STOPS)[list(STOPS).index(self.until) :]
            and record.fingerprints.get(REPORT) == self.fingerprints[REPORT]
            and not altered_files(self.results, record.outputs)
        )
