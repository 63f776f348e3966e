"""The study file."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from genotally.model.settings.catalogue import NamingSettings, PreviousSettings
from genotally.model.settings.decisions import DecisionSettings
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.genotyping import ConsensusSettings, MarkerSettings, QualitySettings
from genotally.model.settings.identity import JointSettings, MatchSettings, PairSettings
from genotally.model.settings.reading import ReadingSettings
from genotally.model.settings.report import ReportSettings
from genotally.model.settings.spatial import DensitySettings
from genotally.model.settings.survey import SurveySettings


class Study(
    ReportSettings,
    DecisionSettings,
    DensitySettings,
    EstimationSettings,
    JointSettings,
    MatchSettings,
    NamingSettings,
    PreviousSettings,
    PairSettings,
    QualitySettings,
    MarkerSettings,
    ConsensusSettings,
    SurveySettings,
    ReadingSettings,
):
    """All keys of a study file. Each base class holds the keys of one stage."""

    format: Literal[1] = 1
    name: str = "study"
    seed: Annotated[int, Field(ge=0)] = 1
    # Where the study file lies; set by the loader, never by the file.
    folder: Path = Field(default=Path(), exclude=True)

    @property
    def overridden_names(self) -> list[str]:
        """The names in overrides that could be taken for reruns, and must stay samples."""
        names = {name for override in self.overrides for name in override.ruling[1]}
        return sorted(name for name in names if re.search(r"\d\D|[\W_]", name))
