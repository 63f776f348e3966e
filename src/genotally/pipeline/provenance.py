"""What a result depends on: files, settings and software. File times play no part."""

import functools
import hashlib
import importlib.metadata
import json
import os
import platform
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import genotally
from genotally.formats.earlier_results import EarlierResults, inherited_text
from genotally.formats.settings.study_file import input_files, survey_files
from genotally.genotypes.protocol import protocol_files, shipped_protocols
from genotally.model.shipped import shipped
from genotally.model.study import Study
from genotally.pipeline.stages import PREVIOUS, STAGES

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "numba", "formulaic", "biopython", "matplotlib", "jinja2"),
    *("pydantic", "python-calamine", "charset-normalizer", "snakemake", "pyproj"),
    *("shapely", "pyshp", "xlsxwriter"),
)
_SHOWING = ("report/", "cli/", "capture/")
# Matches docstrings and comments, and other strings too, so that a # inside one is passed over.
_PROSE = re.compile(
    r'(?:\A|(?<=:\n)) *"""(?s:.*?)"""'
    r"""|("{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')| *#.*"""
)


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


@functools.cache
def _code() -> dict[str, str]:
    """A hash of each file of the package and of the shipped protocols, apart from comments."""
    hashes = {}
    for folder in (Path(genotally.__file__).parent, shipped("lab_protocols")):
        for path in folder.rglob("*.*"):
            parts = path.relative_to(folder).parts
            if not any(part.startswith(("__pycache__", "_shipped", ".")) for part in parts):
                text = path.read_text(encoding="utf-8", errors="replace")
                hashes["/".join(parts)] = fingerprint(
                    code_of(text) if path.suffix == ".py" else text
                )
    return dict(sorted(hashes.items()))


def code_of(source: str) -> list[str]:
    """The lines of a Python source without comments, docstrings and blank lines."""
    return [line for line in _PROSE.sub(r"\1", source).splitlines() if line.strip()]


@functools.cache
def versions() -> dict[str, str]:
    """`code` tells apart two states of a checkout that bear one version number."""
    return {
        "genotally": genotally.__version__,
        "code": fingerprint(_code()),
        "python": platform.python_version(),
        **{name: importlib.metadata.version(name) for name in _LIBRARIES},
    }


@functools.cache
def _software() -> str:
    """What the tables depend on, which leaves out the code that only shows them."""
    code = [pair for pair in _code().items() if not pair[0].startswith(_SHOWING)]
    return fingerprint(versions() | {"code": code})


def relative(path: Path, folder: Path) -> str:
    """So that a project can be moved or restored elsewhere and stay up to date."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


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
    return {
        "read": input_files(study),
        "survey": survey_files(study),
        "consensus": own_protocol(study),
    }


def stage_fingerprints(
    study: Study, hashes: Mapping[str, str], previous: Sequence[EarlierResults]
) -> dict[str, str]:
    """`hashes` are those of the input files, by path from the study's folder."""
    settings, files = resolved_settings(study), files_read(study)
    found: dict[str, str] = {}
    for name, stage in STAGES.items():
        found[name] = fingerprint(
            name,
            _software(),
            [found[need] for need in stage.needs],
            [settings[key] for key in stage.keys],
            [hashes[relative(path, study.folder)] for path in files.get(name, ())],
            inherited_text(previous) if name == PREVIOUS else (),
            study.overridden_names if name == "read" else (),
        )
    return found
