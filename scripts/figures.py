"""What verification scenarios and benchmarks share: bounded figures, and running them by name."""

import argparse
import importlib
import math
import pkgutil
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

OK, MISS, UNBOUNDED, NOT_RUN, FAILED = "ok", "miss", "unbounded", "not run", "FAILED"
EXIT_FAILED, EXIT_NOT_RUN = 1, 3


@dataclass(frozen=True)
class Figure:
    """A measured value that should lie in [low, high]; None where genotally gives no estimate.

    The bounds come from a paper, another program, the simulated truth or a stated target, and never
    from our own value. `miss` says why they are known not to be reached. Such a row never passes,
    and fails only if its value is NaN.
    """

    label: str
    value: float | None
    low: float = -math.inf
    high: float = math.inf
    published: float | None = None
    miss: str = ""

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)

    @property
    def within(self) -> bool:
        return self.value is not None and self.low <= self.value <= self.high

    @property
    def verdict(self) -> str:
        if any(math.isnan(number) for number in (self.value or 0, self.low, self.high)):
            return FAILED
        if self.miss:
            return MISS
        return FAILED if not self.within else OK if self.bounded else UNBOUNDED

    @property
    def holds(self) -> bool:
        """Nothing is wrong but what is known."""
        return self.verdict != FAILED

    def row(self) -> str:
        published = "" if self.published is None else f"{self.published:.4g}"
        value = "none" if self.value is None else f"{self.value:.4g}"
        bounds = f"{self.low:.4g} to {self.high:.4g}" if self.bounded else ""
        unseen = " (this run is within the bounds)" if self.bounded and self.within else ""
        words = {MISS: f"miss{unseen}: {self.miss}", UNBOUNDED: ""}.get(self.verdict, self.verdict)
        return f"| {self.label} | {published} | {value} | {bounds} | {words} |"


@dataclass(frozen=True)
class NotRun:
    """Stands in for the figures that a scenario can't give here."""

    reason: str
    verdict = NOT_RUN


NO_SHARED_DATA = NotRun("the public data and other programs' results in ../shared are absent")
ONLY_IN_FULL = NotRun("this takes too long for --quick")

# Takes `quick`: a few seconds' worth, with bounds that allow for the smaller sample.
Scenario = Callable[[bool], Iterable[Figure | NotRun]]


def scenarios_of(package: ModuleType) -> dict[str, Scenario]:
    """Each module of the package may list its own in SCENARIOS."""
    found: dict[str, Scenario] = {}
    for module in pkgutil.iter_modules(package.__path__):
        imported = importlib.import_module(f"{package.__name__}.{module.name}")
        own = getattr(imported, "SCENARIOS", {})
        if twice := found.keys() & own.keys():
            raise ValueError(f"two scenarios are named {', '.join(sorted(twice))}")
        found |= own
    return found


def _verdicts(scenario: Scenario, quick: bool) -> Iterator[str]:
    """Prints the scenario's table as it goes, and below it what was not run."""
    rows, reasons = 0, []
    try:
        for result in scenario(quick):
            if isinstance(result, NotRun):
                reasons.append(result.reason)
            else:
                if not rows:
                    print("\n| Figure | Published | Here | Bounds | |\n|---|---|---|---|---|")
                print(result.row(), flush=True)
                rows += 1
            yield result.verdict
    except Exception:
        # The other scenarios are still worth running.
        print(f"\nFAILED: the scenario stopped.\n\n{traceback.format_exc()}")
        yield FAILED
        return
    for reason in dict.fromkeys(reasons):
        print(f"\n{'Part not run' if rows else 'Not run'}: {reason}.")
    if not rows and not reasons:
        print("\nFAILED: the scenario gave no figure, and no reason.")
        yield FAILED


def run(scenarios: Mapping[str, Scenario], names: Sequence[str], quick: bool) -> int:
    """Runs those named, or else all, and gives the exit status.

    A scenario that is asked for by name must run whole for the status to be 0.
    """
    verdicts: dict[str, Counter[str]] = {}
    for name in names or scenarios:
        print(f"\n### {name}", flush=True)
        verdicts[name] = Counter(_verdicts(scenarios[name], quick))
    total = sum(verdicts.values(), Counter())
    print(f"\nWithin bounds: {total[OK]}. Known misses: {total[MISS]}. Failed: {total[FAILED]}.")
    for verdict, heading in ((NOT_RUN, "Not run, or only in part"), (FAILED, "FAILED")):
        if total[verdict]:
            print(f"{heading}: {', '.join(name for name in verdicts if verdicts[name][verdict])}")
    if total[FAILED] or not verdicts:
        return EXIT_FAILED
    return EXIT_NOT_RUN if names and total[NOT_RUN] else 0


def main(package: ModuleType, arguments: Sequence[str] | None = None) -> None:
    scenarios = scenarios_of(package)
    parser = argparse.ArgumentParser(description=package.__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(scenarios))
    parser.add_argument("--quick", action="store_true", help="smaller runs with wider bounds")
    chosen = parser.parse_args(arguments)
    if unknown := set(chosen.names) - set(scenarios):
        parser.error(f"no such scenario: {', '.join(sorted(unknown))}")
    sys.exit(run(scenarios, chosen.names, chosen.quick))
