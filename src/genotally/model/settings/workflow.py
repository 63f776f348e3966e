"""The keys of config/config.yaml. workflow/schemas has the same for editors."""

from pathlib import Path
from typing import Any

from pydantic import Field

from genotally.model.settings.base import Settings


class Config(Settings):
    """The studies that Snakemake runs."""

    studies: tuple[Path, ...] = Field(min_length=1, description="Study files or calls files")
    samples: Path | None = Field(None, description="The sample sheet of a single calls file")
    out: str = Field("results", pattern="^[^{}]+$", description="Each study gets a folder in this")
    until: str = Field("report", description="The stage to stop after")
    defaults: dict[str, Any] | None = Field(None, description="Keys for every study file")
