"""What a stage's result depends on, as a hash. File times play no part."""

import functools
import hashlib
import importlib.metadata
import json
import os
import platform
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import genotally
from genotally.formats.results import file_hash
from genotally.formats.settings.study_file import input_files
from genotally.genotypes.protocol import protocol_files, shipped_protocols
from genotally.model.shipped import shipped
from genotally.model.study import Study
from genotally.pipeline.stages import PREVIOUS, STAGES

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "numba", "formulaic", "biopython", "matplotlib", "jinja2"),
    *("pydantic", "python-calamine", "charset-normalizer", "snakemake"),
)


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


@functools.cache
def versions() -> dict[str, str]:
    """`code` tells apart two states of a checkout that bear one version number."""
    package = Path(genotally.__file__).parent
    files = (
        (path.relative_to(folder).as_posix(), path)
        for folder in (package, shipped("lab_protocols"))
        for path in folder.rglob("*.*")
    )
    code = sorted(
        (name, file_hash(path))
        for name, path in files
        if not any(part.startswith(("__pycache__", "_shipped", ".")) for part in name.split("/"))
    )
    return {
        "genotally": genotally.__version__,
        "code": fingerprint(code),
        "python": platform.python_version(),
        **{name: importlib.metadata.version(name) for name in _LIBRARIES},
    }


def relative(path: Path, folder: Path) -> str:
    """So that a project can be moved or restored elsewhere and stay up to date."""
    return Path(os.path.relpath(path, folder)).as_posix()


def resolved_settings(study: Study) -> dict[str, Any]:
    """Every key as plain data, with paths from the study's folder."""

    def plain(value: object) -> str:
        return relative(value, study.folder) if isinstance(value, Path) else str(value)

    return dict(json.loads(json.dumps(study.model_dump(), default=plain)))


def own_protocol(study: Study) -> tuple[Path, ...]:
    """The lab's protocol file, if any. Shipped protocols count as code."""
    return () if study.protocol in (None, "", *shipped_protocols()) else protocol_files(study)


def files_read(study: Study) -> dict[str, tuple[Path, ...]]:
    """By the stage that reads them."""
    return {"read": input_files(study), "consensus": own_protocol(study)}


def stage_fingerprints(
    study: Study, hashes: Mapping[str, str], previous: Mapping[str, str]
) -> dict[str, str]:
    """`hashes` are those of the input files, by path from the study's folder."""
    settings, files = resolved_settings(study), files_read(study)
    found = {PREVIOUS: fingerprint(sorted(previous.items()))}
    for name, stage in STAGES.items():
        found[name] = fingerprint(
            name,
            versions(),
            [found[need] for need in stage.needs],
            [settings[key] for key in stage.keys],
            [hashes[relative(path, study.folder)] for path in files.get(name, ())],
        )
    return found
