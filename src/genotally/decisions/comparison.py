"""What changed between two runs of a study: inputs, settings, animals and estimates."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from genotally.formats.results import (
    Provenance,
    estimate_words,
    read_assignments,
    read_provenance,
    recommended_rows,
)
from genotally.model.names import natural_key

_Shared = Counter[tuple[str, str]]
_FIGURES = ("estimate", "lower", "upper", "status")


@dataclass(frozen=True)
class Change:
    """`subject` is the file, key, group or samples concerned; `old` and `new` may be empty."""

    change: str
    subject: str
    old: str = ""
    new: str = ""


def compare_results(old: Path, new: Path) -> list[Change]:
    """The changes between two results folders of a study, the estimates' first."""
    before, after = read_provenance(old), read_provenance(new)
    return [
        *_estimate_changes(_estimates(old, before), _estimates(new, after)),
        *_differences("input", _short(before.inputs), _short(after.inputs)),
        *_differences("setting", dict(_flat(before.settings)), dict(_flat(after.settings))),
        *_differences("version", before.versions, after.versions),
        *compare_assignments(read_assignments(old), read_assignments(new)),
    ]


def compare_assignments(old: Mapping[str, str], new: Mapping[str, str]) -> list[Change]:
    """Each maps samples to animals, "" where left out. Animals are known by their samples.

    An animal's counterpart is the one that shares most of its samples. Old animals with one
    counterpart were merged, new animals with one were split, and any other sample has moved.
    """
    both = [sample for sample in _sorted(old) if old[sample] and new.get(sample)]
    shared = Counter((old[sample], new[sample]) for sample in both)
    heir = _counterparts(shared)
    source = _counterparts(Counter({(b, a): count for (a, b), count in shared.items()}))
    merged, split = _grouped(heir), _grouped(source)
    changes = [Change("merged", name, ", ".join(olds), name) for name, olds in merged.items()]
    changes += [Change("split", name, name, ", ".join(news)) for name, news in split.items()]
    changes += [
        Change("moved", sample, old[sample], new[sample])
        for sample in both
        if heir[old[sample]] != new[sample] and source[new[sample]] != old[sample]
    ]
    changes += [
        Change("renamed", name, name, now)
        for name, now in heir.items()
        if name != now and source[now] == name and now not in merged and name not in split
    ]
    gained, lost = ({*new.values()} - {*source, ""}), ({*old.values()} - {*heir, ""})
    changes += [Change("new animal", name, "", name) for name in _sorted(gained)]
    changes += [Change("lost animal", name, name) for name in _sorted(lost)]
    return [*changes, *_sample_changes(old, new)]


def _counterparts(shared: _Shared) -> dict[str, str]:
    """A tie goes to the animal that holds fewer other samples, then to the same name."""
    sizes: Counter[str] = Counter()
    for (_, other), count in shared.items():
        sizes[other] += count
    found: dict[str, str] = {}
    for one, other in sorted(shared, key=lambda p: (-shared[p], sizes[p[1]], p[0] != p[1])):
        found.setdefault(one, other)
    return {name: found[name] for name in _sorted(found)}


def _grouped(counterparts: Mapping[str, str]) -> dict[str, list[str]]:
    """The animals that are the counterpart of several."""
    groups = defaultdict(list)
    for name, counterpart in counterparts.items():
        groups[counterpart].append(name)
    return {name: group for name, group in groups.items() if len(group) > 1}


def _sample_changes(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[Change]:
    for sample in _sorted({*old, *new}):
        if sample not in old:
            yield Change("added", sample, "", new[sample])
        elif sample not in new:
            yield Change("removed", sample, old[sample])
        elif bool(old[sample]) != bool(new[sample]):
            yield Change(
                "left out" if old[sample] else "taken in", sample, old[sample], new[sample]
            )


def _estimates(folder: Path, record: Provenance) -> dict[str, dict[str, str]]:
    rows = recommended_rows(folder) if "estimates.csv" in record.outputs else []
    return {f"group {row['group']}, period {row['period']}": row for row in rows}


def _estimate_changes(
    old: Mapping[str, dict[str, str]], new: Mapping[str, dict[str, str]]
) -> Iterator[Change]:
    for subject in dict.fromkeys((*old, *new)):
        rows = old.get(subject, {}), new.get(subject, {})
        if any(rows[0].get(key) != rows[1].get(key) for key in _FIGURES):
            yield Change("estimate", subject, *(estimate_words(r, 1) if r else "" for r in rows))


def _differences(kind: str, old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[Change]:
    for key in dict.fromkeys((*old, *new)):
        if old.get(key, "") != new.get(key, ""):
            yield Change(kind, key, old.get(key, ""), new.get(key, ""))


def _flat(settings: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield prefix + key, json.dumps(value, ensure_ascii=False).strip('"')


def _short(hashes: Mapping[str, str]) -> dict[str, str]:
    return {name: digest[:12] for name, digest in hashes.items()}


def _sorted(names: Iterable[str]) -> list[str]:
    return sorted(names, key=natural_key)
