"""The plan file."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from genotally.estimators.registry import METHODS, find_estimator
from genotally.formats.settings.settings_file import load_settings
from genotally.formats.wording import did_you_mean, quoted
from genotally.model import limits
from genotally.model.settings.base import Settings, StudyPath
from genotally.simulate import design

_MOST_DESIGNS = 2000
_WITHOUT_LAYOUT = {"animals", "samples", "method", "decline"}


def _as_list(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(set(values)))


_CHOICES = BeforeValidator(_as_list), AfterValidator(_ascending)
_SampleCount = Annotated[int, Field(ge=2, le=limits.SAMPLES)]
_Cost = Annotated[float, Field(ge=0, le=1e12)]
_Share = Annotated[float, Field(gt=0, lt=1)]
_Years = Annotated[int, Field(ge=1, le=100)]


class Costs(Settings):
    """In any one currency."""

    sample: _Cost = 10.0  # to collect and extract
    pcr: _Cost = 1.0
    occasion: _Cost = 0.0
    detector: _Cost = 0.0  # to run one on one occasion


class Plan(Settings):
    """What is left as None comes from the pilot study, or else from the simulator's defaults."""

    format: Literal[1] = 1
    seed: Annotated[int, Field(ge=0)] = 1
    pilot: StudyPath | None = None

    animals: design.Animals | None = None
    # With a layout, the estimate is the density, and the samples are an outcome of `spacing`.
    layout: design.Layout | None = None
    heterogeneity: design.Heterogeneity = "gamma"
    samples_per_visit: design.SamplesPerVisit = 1.0
    alleles: design.Alleles | None = None
    frequencies: Annotated[dict[str, design.Frequencies], Field(max_length=200)] | None = None
    success: Annotated[float, Field(gt=0, le=1)] | None = None
    poor_share: Annotated[float, Field(ge=0, le=1)] | None = None
    good: design.Quality | None = None
    poor: design.Quality | None = None

    # Every combination is one design.
    samples: Annotated[tuple[_SampleCount, ...], *_CHOICES] = ()
    spacing: Annotated[tuple[design.Metres, ...], *_CHOICES] = ()
    occasions: Annotated[tuple[design.OccasionCount, ...], *_CHOICES] = ()
    loci: Annotated[tuple[design.Loci, ...], *_CHOICES] = ()
    replicates: Annotated[tuple[design.Replicates, ...], *_CHOICES] = ()

    # The share of the population lost between two such surveys, so many years apart.
    decline: Annotated[tuple[_Share, ...], *_CHOICES, Field(max_length=20)] = ()
    years: Annotated[tuple[_Years, ...], *_CHOICES, Field(min_length=1, max_length=20)] = (5,)
    survival: Annotated[float, Field(ge=0, le=1)] = 0.8  # yearly
    target_power: _Share = 0.8

    loci_per_pcr: design.Loci = 1
    costs: Costs = Costs()
    target_cv: _Share = 0.2
    target_pid_sib: _Share = 0.01
    method: str = "recommended"
    simulations: Annotated[int, Field(ge=20, le=100_000)] = 200

    _even = model_validator(mode="before")(design.even_with_layout)

    @property
    def keys(self) -> list[str]:
        """Those whose values make a design."""
        return ["spacing" if self.layout else "samples", "occasions", "loci", "replicates"]

    @property
    def choices(self) -> list[tuple[Any, ...]]:
        return [getattr(self, key) for key in self.keys]

    @field_validator("frequencies", mode="before")
    @classmethod
    def _named_loci(cls, given: object) -> object:
        """A design's list of loci will do too."""
        if isinstance(given, list | tuple):
            return {f"L{number}": locus for number, locus in enumerate(given, 1)}
        return given

    @field_validator("method")
    @classmethod
    def _takes_matched_samples(cls, given: str) -> str:
        name = given.strip().lower()
        if name not in METHODS:
            hint = did_you_mean(name, METHODS) or " Leave it out for the recommended estimate."
            raise ValueError(f"there is no method {quoted(given)}.{hint}")
        if find_estimator(name).exact_matches:
            raise ValueError(f"{name} needs exact matching, which is not planned for; use another")
        return name

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.layout and (others := sorted(self.model_fields_set & _WITHOUT_LAYOUT)):
            raise ValueError(f"a layout can't be planned with {', '.join(others)}; remove that")
        if self.spacing and not self.layout:
            raise ValueError('spacing needs a layout, as in "layout: {density: 0.4, sigma: 1200}"')
        if not (self.pilot or self.animals or self.layout):
            raise ValueError('give a pilot study ("pilot: study.yaml") or a guess ("animals: 200")')
        if self.alleles and self.frequencies:
            raise ValueError("give alleles or frequencies, not both")
        if "years" in self.model_fields_set and not self.decline:
            raise ValueError('years needs the decline to detect, as in "decline: 0.3"')
        designs = math.prod(len(choices) or 1 for choices in self.choices)
        if designs > _MOST_DESIGNS:
            raise ValueError(f"{designs:,} designs are over {_MOST_DESIGNS:,}; list fewer values")
        return self


def load_plan(path: Path) -> Plan:
    """The plan in a YAML file. Raises InputError, with the place, for a bad key or value."""
    return load_settings(path, Plan)
