"""What all settings share."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Settings(BaseModel):
    """Unknown keys are errors, and a name that looks like a number is still a name."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True
    )


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path


# Validate with context={"folder": ...} to make paths relative to the study file.
StudyPath = Annotated[Path, AfterValidator(_beside_study)]
StudyPaths = StudyPath | tuple[StudyPath, ...] | None
Probability = Annotated[float, Field(ge=0, le=1)]


def paths_of(given: Path | tuple[Path, ...] | None) -> tuple[Path, ...]:
    """Of a key that takes one path or a list."""
    return (given,) if isinstance(given, Path) else given or ()
