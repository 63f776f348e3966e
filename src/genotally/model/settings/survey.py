"""Keys for where a survey searched, and where animals can live."""

from genotally.model.settings.base import Settings, StudyPath
from genotally.model.settings.spatial import Metres


class SurveySettings(Settings):
    """`detectors` is among the reading keys, because samples take their places from it."""

    tracks: tuple[StudyPath, ...] = ()
    habitat: StudyPath | None = None
    region: StudyPath | None = None
    # The side of the cells that tracks are cut into; by default it follows the animals' movements.
    cell_size: Metres | None = None
    # How far from a track of its occasion a sample may lie.
    off_track: Metres = 500.0
