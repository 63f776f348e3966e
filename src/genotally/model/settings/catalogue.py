"""Keys for the animals of earlier seasons, and for the names of new ones."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from genotally.model.settings.base import Settings, StudyPaths, paths_of

_FIELDS = re.compile(r"\{(number(:0[1-9]d?)?|sex|year)\}")


def _pattern(pattern: str) -> str:
    rest = _FIELDS.sub("", pattern)
    if pattern.count("{number") != 1 or set(rest) & set("{}") or not rest.isprintable():
        raise ValueError('write {number} once, with {sex} or {year} if wanted: "{sex}{number:03}"')
    return pattern.strip()


class NamingSettings(Settings):
    new_names: Annotated[str, AfterValidator(_pattern)] = "A{number:03}"


class PreviousSettings(Settings):
    previous: StudyPaths = None

    @property
    def previous_folders(self) -> tuple[Path, ...]:
        return paths_of(self.previous)
