"""Consensus and culling protocols. The Snakefile imports this, so it loads no numpy or pandas."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from genotally.formats.wording import quoted
from genotally.model.errors import InputError
from genotally.model.settings.base import Probability, Settings
from genotally.model.shipped import shipped
from genotally.model.study import Study

if TYPE_CHECKING:
    from genotally.model.calls import Calls

Count = Annotated[int, Field(ge=1, le=1000)]

# The defaults for replicated calls and for others.
_FOR_MICROSATELLITES = ("comparative", "single_run")
_FOR_SNPS = ("snp_replicated", "snp_single_run")
# The share of genotypes that must have been run often enough for a rule of replicates.
_WELL_REPLICATED = 0.75


class ConsensusRule(Settings):
    heterozygote: Count = 2
    homozygote: Count = 3
    accept: Literal["confirmed", "provisional"] = "confirmed"
    max_runs: Count = 7


class CullingRule(Settings):
    min_typed_share: Probability = 0.66
    min_loci: Count = 4
    enough_loci: Count = 12
    min_amplified_share: Probability = 0.5
    min_quality_index: Probability = 0.0
    mixed_loci: Count = 2
    excess_heterozygosity: bool = False


class Protocol(Settings):
    """A file in lab_protocols/, or a lab's own. Keys left out are as in `comparative`."""

    format: Literal[1] = 1
    name: str = ""
    description: str = ""
    consensus: ConsensusRule = ConsensusRule()
    culling: CullingRule = CullingRule()

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.culling.min_loci > self.culling.enough_loci:
            raise ValueError("min_loci is above enough_loci; raise enough_loci")
        if max(self.consensus.heterozygote, self.consensus.homozygote) > self.consensus.max_runs:
            raise ValueError("a genotype needs more runs than max_runs allows; raise max_runs")
        return self


def shipped_protocols() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in shipped("lab_protocols").glob("*.yaml")))


def suitable_protocols(calls: "Calls") -> tuple[str, ...]:
    """The shipped ones for this kind of marker."""
    return tuple(name for name in shipped_protocols() if (name in _FOR_SNPS) == calls.is_snp_panel)


def load_protocol(name_or_path: str, folder: Path) -> Protocol:
    """A shipped protocol by its name, or a file by its path from `folder`."""
    from genotally.formats.settings.settings_file import load_settings

    path = _locate(name_or_path, folder)
    protocol = load_settings(path, Protocol)
    # An edited copy must not pass for the protocol that it was copied from.
    borrowed = protocol.name in shipped_protocols() and name_or_path != protocol.name
    if borrowed or not protocol.name:
        return protocol.model_copy(update={"name": path.name, "description": ""})
    return protocol


def protocol_files(study: Study) -> tuple[Path, ...]:
    """The files whose content decides the study's consensus."""
    names = (study.protocol,) if study.protocol else (*_FOR_MICROSATELLITES, *_FOR_SNPS)
    return tuple(_locate(name, study.folder) for name in names)


def choose_protocol(study: Study, calls: "Calls") -> tuple[Protocol, str]:
    """The study's protocol, or the one that suits its calls, and a sentence saying so."""
    if study.protocol:
        protocol = load_protocol(study.protocol, study.folder)
        return protocol, f"{_title(protocol)}, as the study file asks."
    replicated, unreplicated = _FOR_SNPS if calls.is_snp_panel else _FOR_MICROSATELLITES
    protocol = load_protocol(replicated, study.folder)
    kind, runs, share = _least_replicated(calls, protocol.consensus)
    if share >= _WELL_REPLICATED:
        why = f"{'all' if share == 1 else 'most'} genotypes were run often enough for it"
    else:
        protocol = load_protocol(unreplicated, study.folder)
        extent = f"only {share:.0%}" if share else "none"
        why = f"{extent} of the {kind} were run the {runs} times that {replicated} needs"
    return protocol, f"{_title(protocol)} was chosen because {why}."


def _title(protocol: Protocol) -> str:
    return f"Protocol {protocol.name}" + (f" ({protocol.description})" * bool(protocol.description))


def _least_replicated(calls: "Calls", rule: ConsensusRule) -> tuple[str, int, float]:
    """The kinds are judged apart, for many labs stop at two runs of a heterozygote."""
    runs = calls.tally()
    heterozygous = calls.tally(calls.codes[:, 1] > calls.codes[:, 0]) > 0
    homozygous = (calls.tally(calls.positive) > 0) & ~heterozygous
    kinds = (
        ("homozygotes", rule.homozygote, homozygous),
        ("heterozygotes", rule.heterozygote, heterozygous),
    )
    shares = [
        (kind, needed, float((runs[cells] >= needed).mean()))
        for kind, needed, cells in kinds
        if cells.any()
    ]
    return min(shares, key=lambda row: row[2], default=("genotypes", rule.homozygote, 0.0))


def _locate(name_or_path: str, folder: Path) -> Path:
    if name_or_path in shipped_protocols():
        return shipped("lab_protocols") / f"{name_or_path}.yaml"
    path = folder / name_or_path
    try:
        if path.is_file():
            return path
    except OSError:  # too long to be a file's name
        pass
    raise InputError(
        f"protocol: {quoted(name_or_path)} is neither a shipped protocol nor a file. Give one of "
        f"{', '.join(shipped_protocols())}, or a path from the study file's folder."
    )
