"""The pair scan and the identity stage beside allelematch, and their gain from a second core."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from benchmarks.surveys import allelematch_seconds, survey
from benchmarks.timing import cpu_seconds, peak_megabytes, r_lacks
from figures import Figure, NotRun
from genotally.identity.accuracy import pairwise_accuracy
from genotally.model.study import Study
from genotally.pipeline import steps
from genotally.pipeline.analysis import run_stages


def _prepared(samples: int, replicates: int = 3) -> dict:
    """The stages before matching; a small study has loaded the kernels."""
    run_stages(Study(), survey(100).dataset, 1, ["identity"])
    return run_stages(Study(), survey(samples, replicates).dataset, 1, ["known"])


def scan(done: dict, cores: int = 1) -> object:
    return steps.pairs(Study(), cores, done["read"], done["consensus"], done["loci"])


def identify(done: dict, cores: int = 1) -> object:
    study, read, consensus, loci = Study(), done["read"], done["consensus"], done["loci"]
    pairs = scan(done, cores)
    matches = steps.matches(study, cores, read, consensus, pairs)
    evidence = steps.evidence(study, cores, read, loci, pairs, done["known"])
    chains = steps.chains(study, cores, evidence)
    return steps.identity(
        study, cores, read, consensus, pairs, matches, evidence, chains, done["known"]
    )


def _peak_megabytes(work: str, samples: int, replicates: int = 3) -> tuple[float, float]:
    """Of a new process: with the earlier stages done, and at the height of the work."""
    command = [sys.executable, "-m", __name__, work, str(samples), str(replicates)]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True)
    before, after = map(float, printed.split())
    return before, after


def pair_scan(quick: bool) -> Iterator[Figure | NotRun]:
    samples = 1000 if quick else 5000
    done = _prepared(samples)
    seconds = min(cpu_seconds(lambda: scan(done), done["known"]) for _ in range(3))
    yield Figure(f"all pairs of {samples:,} samples, CPU seconds", seconds)
    if absent := r_lacks("allelematch"):
        yield absent
    else:
        peer = allelematch_seconds(samples)
        yield Figure("amUnique, CPU seconds", peer)
        yield Figure("amUnique / pair scan", peer / seconds, 1 if quick else 50)
    before, after = _peak_megabytes("scan", samples)
    yield Figure("memory beyond the earlier stages, MB", after - before, high=300)


def identity_stage(quick: bool) -> Iterator[Figure | NotRun]:
    """Pair scan, strict, GUAVA and joint matching, and their tables."""
    samples = 1000 if quick else 5000
    for replicates, runs in ((3, "three runs"), (1, "one run")):
        done, found = _prepared(samples, replicates), []
        seconds = cpu_seconds(lambda done=done, found=found: found.append(identify(done)))
        f1 = pairwise_accuracy(found[0].best.animal, survey(samples, replicates).animal).f1
        yield Figure(f"{samples:,} samples, {runs}: CPU seconds", seconds)
        yield Figure(f"{runs}: pairwise F1", f1, 0.98 if replicates == 3 else 0.9, 1)
        if not quick:
            yield r_lacks("allelematch") or Figure(
                f"{runs}: share of amUnique's time",
                seconds / allelematch_seconds(samples),
                high=0.25,
            )
        peak = _peak_megabytes("identify", samples, replicates)[1]
        yield Figure(f"{runs}: peak memory, MB", peak, high=1000)


def _speed_up(work: Callable[[int], object]) -> float:
    def wall(cores: int) -> float:
        start = time.perf_counter()
        work(cores)
        return time.perf_counter() - start

    return min(wall(1) for _ in range(2)) / min(wall(2) for _ in range(2))


def two_cores(quick: bool) -> Iterator[Figure]:
    least = -math.inf if quick else 1.6  # the target is for large surveys
    large = _prepared(2000 if quick else 20_000)
    yield Figure("pair scan: one core / two", _speed_up(lambda cores: scan(large, cores)), least)
    done = _prepared(500 if quick else 5000)
    evidence = steps.evidence(Study(), 2, done["read"], done["loci"], scan(done))
    yield Figure(
        "chains: one core / two",
        _speed_up(lambda cores: steps.chains(Study(), cores, evidence)),
        least,
    )


SCENARIOS = {"pair_scan": pair_scan, "identity_stage": identity_stage, "two_cores": two_cores}

if __name__ == "__main__":
    stages, process = _prepared(*map(int, sys.argv[2:])), psutil.Process()
    print(process.memory_info().rss / 2**20)
    with peak_megabytes(lambda: process.memory_info().rss, 0.002) as highest:
        {"scan": scan, "identify": identify}[sys.argv[1]](stages)
    print(highest[0])
