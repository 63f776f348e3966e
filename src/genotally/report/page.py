"""The report of one study, and the index of several. Each is one file that needs no network."""

import base64
import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib.resources import files
from itertools import groupby

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from genotally import __version__
from genotally.formats.results import FOLDER_INDEX, REPORT_PAGE, WORKBOOK
from genotally.model.findings import Findings
from genotally.report.advice import Alert, alerts, next_steps
from genotally.report.blocks import RESULTS, Block, Figure, Section, worst
from genotally.report.folder import folder_section, index_text
from genotally.report.gis import gis_files
from genotally.report.headline import headline
from genotally.report.index import overview, studies_table
from genotally.report.places import without_places
from genotally.report.review import review_data
from genotally.report.scope import scope
from genotally.report.sections.animals import animals_section
from genotally.report.sections.corrections import corrections_section
from genotally.report.sections.decisions import decisions_section
from genotally.report.sections.density import density_section
from genotally.report.sections.estimates import estimates_section
from genotally.report.sections.map import map_section
from genotally.report.sections.markers import markers_section
from genotally.report.sections.matches import matches_section
from genotally.report.sections.methods import methods_section
from genotally.report.sections.periods import periods_section
from genotally.report.sections.quality import quality_section
from genotally.report.sections.record import record_section
from genotally.report.sections.statuses import statuses_section
from genotally.report.trust import trust

_SECTIONS = (
    quality_section,
    corrections_section,
    markers_section,
    statuses_section,
    matches_section,
    animals_section,
    map_section,
    density_section,
    estimates_section,
    periods_section,
    decisions_section,
    methods_section,
)
_STYLES = ("report.css", "review.css")
_SCRIPTS = (
    *("common", "study", "tables", "stack", "review", "overrides", "drawing", "map", "downloads"),
    "start",
)
# Controls, broken Unicode, and the signs that would reverse the text that follows a name.
_UNPRINTABLE = re.compile("[\0-\b\v-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def render_report(findings: Findings, provenance: Mapping[str, object]) -> str:
    """The report as one HTML page that needs no network. `provenance` is provenance.json's."""
    return _report(findings, provenance)[0]


def report_files(findings: Findings, provenance: Mapping[str, object]) -> dict[str, bytes]:
    """By name: the report, the workbook with the same warnings, the GIS files and the index."""
    from genotally.report.workbook import render_workbook

    page, warnings = _report(findings, provenance)
    texts = {REPORT_PAGE: page, FOLDER_INDEX: index_text(findings), **gis_files(findings)}
    return {
        **{name: text.encode(errors="replace") for name, text in texts.items()},
        WORKBOOK: render_workbook(findings, warnings),
    }


def _report(whole: Findings, provenance: Mapping[str, object]) -> tuple[str, list[Alert]]:
    findings = whole if whole.study.report.places else without_places(whole)
    made = [
        *(section(findings) for section in _SECTIONS),
        folder_section(whole),
        record_section(findings, provenance),
    ]
    present = [section for section in made if section]
    warnings = alerts(findings, present)
    sections = [_marked(section, warnings) for section in present]
    page = render_page(
        "report.html",
        title=findings.study.name,
        scope=scope(findings),
        headline=headline(findings),
        trust=trust(findings, warnings),
        alerts=warnings,
        steps=next_steps(findings, warnings),
        sections=sections,
        titles={section.anchor: section.title for section in sections},
        review=review_data(findings),
        pasting=_where_to_paste(findings, provenance),
    )
    return page, warnings


def _where_to_paste(findings: Findings, provenance: Mapping[str, object]) -> str:
    name = provenance.get("study_file", "the study file")
    if findings.study.overrides:
        return f"into {name or 'the study file'}, in place of its overrides (which they repeat)"
    return f"on a new line at the end of {name or 'a study file (genotally init writes one)'}"


def render_index(summary: pd.DataFrame) -> str:
    """`summary` is the run's summary.csv. Each study's report is in the folder of its name."""
    return render_page(
        "index.html", title="Studies", overview=overview(summary), studies=studies_table(summary)
    )


def _marked(section: Section, warnings: list[Alert]) -> Section:
    """A section never passes while a warning at the top points to it."""
    marks = [alert.mark for alert in warnings if alert.section == section.anchor]
    own = [section.mark] * (section.mark in RESULTS)
    return replace(section, mark=worst([*own, *marks])) if marks else section


def _rows_of(blocks: tuple[Block | None, ...]) -> list[tuple[bool, list[Block]]]:
    """Figures that follow one another share a row."""
    present = (block for block in blocks if block)
    return [(key, list(run)) for key, run in groupby(present, lambda b: isinstance(b, Figure))]


def render_page(template: str, **values: object) -> str:
    """Fills one of the templates, with the style and script inside it."""
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["rows_of"] = _rows_of
    style = _joined(_STYLES)
    script = '"use strict";\n' + _joined(f"scripts/{name}.js" for name in _SCRIPTS)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = environment.get_template(template).render(
        style=style, script=script, script_hash=digest, version=__version__, **values
    )
    return _UNPRINTABLE.sub("\ufffd", page)


def _joined(names: Iterable[str]) -> str:
    folder = files(__package__) / "templates"
    return "\n".join(folder.joinpath(name).read_text(encoding="utf-8") for name in names)
