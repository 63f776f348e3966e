"""Keys that change only the report."""

from genotally.model.settings.base import Settings


class Report(Settings):
    species: str | None = None
    area: str | None = None
    # False leaves out maps, coordinates and sites, as for a protected species.
    places: bool = True


class ReportSettings(Settings):
    report: Report = Report()
