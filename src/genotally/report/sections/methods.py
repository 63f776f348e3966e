"""A methods paragraph for a paper, from this run's settings and results."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from genotally import __version__
from genotally.estimators.likelihood.checks import AVERAGE
from genotally.estimators.strata import ALL
from genotally.formats.wording import counted, listed, significant
from genotally.genotypes.protocol import choose_protocol
from genotally.model.findings import Findings
from genotally.model.notes.estimates import TWO_OCCASIONS
from genotally.model.notes.weak_samples import DEPENDS
from genotally.model.status import SET_ASIDE
from genotally.report.blocks import Section, Text
from genotally.report.headline import (
    animals_found,
    density_row,
    is_unconverged,
    leading_row,
    placed_samples,
    recommended,
)
from genotally.report.numbers import distance, hundredths, percent, power_of_ten, rate, small, whole
from genotally.report.references import REFERENCES
from genotally.report.tables import result, shortened

_HELP = (
    "Every figure here is this run's own. Add the field and laboratory methods, which genotally "
    "cannot know, and check the references against the journal's style.",
)
_PROTOCOLS = {
    "comparative": ("the comparative multiple-tubes rule (Frantz et al. 2003)", "frantz"),
    "multitube": ("the multiple-tubes rule (Taberlet et al. 1996)", "taberlet"),
}
_DETECTION = {
    "HHN": "a half-normal hazard",
    "HEX": "an exponential hazard",
    "HN": "a half-normal probability",
    "EX": "an exponential probability",
}
_ASSUMPTIONS = {"trap_response": "a trap response", "open_population": "an open population"}


class _Cites(NamedTuple):
    """Follows a sentence, with the keys in REFERENCES of the works that it cites."""

    keys: list[str]


_Prose = Iterator[str | _Cites]


def methods_section(findings: Findings) -> Section:
    parts = (
        _genotyping,
        _markers,
        _matching,
        _overrides,
        _density,
        _estimation,
        _growth,
        _survival,
        _unpublished,
    )
    said = [item for part in parts for item in part(findings)]
    paragraph = " ".join(item for item in said if isinstance(item, str))
    cited = {key for item in said if isinstance(item, _Cites) for key in item.keys}
    references = tuple(REFERENCES[key] for key in sorted(cited))
    blocks = (
        Text((paragraph,), style="quote"),
        Text(references, "References", "list") if references else None,
    )
    meaning = "A paragraph to adapt for a paper, with this run's settings."
    return Section("methods", "Methods", "", meaning, _HELP, blocks)


def _genotyping(findings: Findings) -> _Prose:
    calls = findings.dataset.calls
    runs = calls.tally()
    typical = float(np.median(runs[runs > 0])) if runs.any() else 0.0
    snps = int(calls.snps.sum())
    kinds = (snps, "SNP"), (len(calls.loci) - snps, "microsatellite locus", "microsatellite loci")
    panel = [counted(*kind) for kind in kinds if kind[0]]
    yield (
        f"We analysed {counted(len(calls.samples), 'sample')} at "
        f"{' and '.join(panel)} with genotally "
        f"{__version__} (random seed {findings.study.seed}). The median number of PCRs per sample "
        f"and locus was {typical:g}."
    )
    if protocol := str(findings.facts.get("protocol", "")):
        rule, *works = _PROTOCOLS.get(protocol, [f"the protocol “{shortened(protocol)}”"])
        described = choose_protocol(findings.study, calls)[0].description
        yield f"Consensus genotypes followed {rule}{f': {described}' * bool(described)}."
        yield _Cites(works)


def _markers(findings: Findings) -> _Prose:
    loci = result(findings, "loci")
    if loci.empty or (loci := loci[loci["alleles"] > 0]).empty:
        return
    last = loci.iloc[-1]
    yield (
        f"Mean expected heterozygosity was {hundredths(loci['he'].mean())}, and the probability of "
        f"identity (Waits et al. 2001) was {_chance(last['cumulative_pid'])} for unrelated animals "
        f"and {_chance(last['cumulative_pid_sib'])} for full sibs."
    )
    yield _Cites(["waits"])
    sources = " ".join(loci["rate_source"])
    how = "were estimated at"
    if "default" in sources or "given" in sources:
        estimated = any(source in sources for source in ("joint", "replicates", "pooled"))
        how = "were in part set beforehand, and averaged" if estimated else "were set at"
    yield (
        f"Rates of allelic dropout and false alleles {how} {rate(loci['dropout'].mean())} and "
        f"{rate(loci['false_allele'].mean())} per PCR (means over loci)."
    )


def _chance(value: float) -> str:
    """Hundreds of loci take a product below what a float can hold."""
    return small(value) if value > 1e-300 else f"under {power_of_ten(-300)}"


def _matching(findings: Findings) -> _Prose:
    study = findings.study
    if not (animals := animals_found(findings)):
        yield "No sample could be assigned to an individual."
        return
    if study.matcher == "joint":
        yield from _joint(findings)
    elif study.matcher == "guava":
        yield (
            "Samples were matched by their pairwise match probabilities, given all replicates "
            "(Genotyping Uncertainty Added Variance Adjustment, GUAVA; Knapp and Craig 2007), in "
            f"{study.guava.draws:,} random draws."
        )
        yield _Cites(["knapp"])
    else:
        allowed = counted(study.strict.mismatches, "mismatch", "mismatches")
        yield (
            "Samples that the protocol kept were matched on their consensus genotypes, allowing "
            f"{allowed} among at least {findings.facts.get('min_shared_loci')} shared loci."
        )
    placed = len(placed_samples(findings))
    aside = int(result(findings, "assignments")["status"].isin(SET_ASIDE).sum())
    left_out = len(findings.dataset.calls.samples) - placed - aside
    yield (
        f"This assigned {counted(placed, 'sample')} to {counted(animals, 'individual')}"
        f"{f', set aside {aside:,} as mixed or not of the population' * bool(aside)}"
        f"{f' and left {left_out:,} unassigned' * bool(left_out)}."
    )


def _joint(findings: Findings) -> _Prose:
    dataset, convergence = findings.dataset, result(findings, "convergence")
    evidence = "all replicate calls" + " and the samples' sex" * bool(
        dataset.samples.sex_calls.any()
    )
    if findings.study.joint.place and dataset.samples.table["x"].nunique() > 2:
        evidence += ", and of where and when the samples were found"
    if dataset.references:
        evidence += (
            f", with {counted(len(dataset.references.samples), 'known animal')} as references"
        )
    yield (
        f"Individuals were identified by a Bayesian model of {evidence}, which extends the error "
        "model of Knapp and Craig (2007) to rates that vary by locus and sample quality"
        f"{', and allows for close relatives' * (findings.study.joint.relatives != 0)}. "
        "Samples that it found to be mixed, or not of the population, counted as no individual."
    )
    yield _Cites(["knapp"])
    if len(convergence):
        chains, sweeps = convergence[["chains", "sweeps"]].iloc[0]
        rhat = hundredths(convergence["rhat"].max())
        yield (
            f"We ran {chains} Gibbs chains of {sweeps:,} sweeps"
            f"{', which did not converge' * is_unconverged(findings)}"
            f"{f' (largest R-hat {rhat}; Vehtari et al. 2021)' * bool(rhat)}."
        )
        yield _Cites(["vehtari"] * bool(rhat))


def _overrides(findings: Findings) -> _Prose:
    if overrides := findings.study.overrides:
        samples = {sample for override in overrides for sample in override.ruling[1]}
        yield f"We overrode the matching of {counted(len(samples), 'sample')} on other evidence."


def _density(findings: Findings) -> _Prose:
    if (row := density_row(findings)) is None:
        return
    if row["status"] != "ok":
        yield f"Density could not be estimated ({row['status']})."
        return
    facts, models = findings.facts, result(findings, "density_models")
    detectors = counted(len(result(findings, "detector_effort")), f"{facts['detector']} detector")
    if size := facts.get("cell_size"):
        detectors += f" (cells of {distance(float(size))}, with the length searched as effort)"
    mask = result(findings, "density_surface")["area_km2"]
    yield (
        "We estimated density by spatial capture–recapture (Borchers and Efford 2008), with "
        f"{detectors} and a mask of {significant(mask.sum())} km² in cells of "
        f"{distance(1000 * mask.iloc[0] ** 0.5)}."
    )
    yield _Cites(["borchers"])
    if (fitted := int((models["status"] == "ok").sum())) > 1:
        yield f"We averaged {fitted} models by AICc (Burnham and Anderson 2002)."
        yield _Cites(["burnham"])
    yield (
        f"The {'best ' * (fitted > 1)}model, {shortened(str(facts['density_model']))}, had "
        f"{_DETECTION[row['detection']]} of detection with a scale σ of {distance(row['sigma'])}."
    )
    if row["matching"] != "strict":
        yield "Density was pooled over draws of the samples' identities (Rubin 1987)."
        yield _Cites(["rubin"])
    where = f" in period {shortened(row['period'])}" * (row["period"] != ALL)
    yield (
        f"The density{where} was {significant(row['density'])} individuals per km² (95% interval "
        f"{significant(row['lower'])}–{significant(row['upper'])})."
    )


def _estimation(findings: Findings) -> _Prose:
    row = leading_row(findings)
    if row is None:
        return
    if row["status"] != "ok":
        yield f"Abundance could not be estimated ({row['status']})."
        return
    samples, rows = findings.dataset.samples, recommended(findings)
    data = (
        f"capture histories over {len(samples.occasions)} occasions"
        if len(samples.occasions) > 1
        else "the number of detections of each individual"
    )
    parts = [name for name in ("period", "group") if rows[name].nunique() > 1]
    each = f", for each {' and '.join(parts)}" * bool(parts)
    yield f"We estimated abundance from {data}{each}, assuming a closed population."
    yield from _estimator(findings)
    if row["matching"] != "strict":
        yield (
            "Estimates were pooled over draws of the samples' identities (Rubin 1987), so that the "
            f"95% intervals include doubt about identity, which made up "
            f"{percent(row['identity_share'])} of the variance"
            f"{' in the period reported' * (row['period'] != ALL)}."
        )
        yield _Cites(["rubin"])
    yield from _departures(findings)
    where = f" for period {shortened(row['period'])}" * (row["period"] != ALL)
    yield (
        f"The estimate{where} was {whole(row['estimate'])} individuals (95% interval "
        f"{whole(row['lower'])}–{whole(row['upper'])})."
    )


def _estimator(findings: Findings) -> _Prose:
    fitted = recommended(findings).query("status == 'ok'")["period"]
    notes = (findings.headline_notes.get(period, ()) for period in fitted)
    pairs = [any(note.code == TWO_OCCASIONS.code for note in period) for period in notes]
    averaged = not (pairs and all(pairs))
    if averaged:
        yield (
            "The estimator averages over even, two-class and continuous distributions of capture "
            "rates by their posterior probability (Hoeting et al. 1999), and is checked against "
            "the lower bound of Chao (1987)."
        )
        yield _Cites(["hoeting", "chao"])
    if any(pairs):
        yield (
            f"{'Where there were' if averaged else 'With'} only two occasions, individuals were "
            "taken as equally catchable, in a Bayesian form of the usual estimator (Chapman 1951)."
        )
        yield _Cites(["chapman"])
    for warning in findings.warnings:
        if warning.code == DEPENDS.code:
            yield (
                "The estimate depended beyond chance on the samples that amplified least "
                f"(n = {warning.values['samples']}), which were "
                f"{'left out' if warning.values['left_out'] else 'kept'}."
            )


def _departures(findings: Findings) -> _Prose:
    checks = result(findings, "checks")
    for check, departure in _ASSUMPTIONS.items() if len(checks) else ():
        subjects = checks.loc[(checks["check"] == check) & (checks["result"] == "fail"), "subject"]
        if len(subjects):
            where = "" if (subjects == "").any() else f" ({listed(subjects, 4)})"
            yield f"A test indicated {departure}{where}, which this estimator does not allow for."


def _growth(findings: Findings) -> _Prose:
    trend = result(findings, "trend")
    if len(trend) and (trend["status"] == "ok").any():
        yield (
            "Growth was the ratio of abundances, with one distribution of relative capture rates "
            "for all periods and a variance that allowed for animals found in both; where a period "
            "had too few recaptures, it came from the model of Pradel (1996)."
        )
        yield _Cites(["pradel"])


def _survival(findings: Findings) -> _Prose:
    survival, models = result(findings, "survival"), result(findings, "models")
    if survival.empty or models.empty or not (survival["status"] == "ok").any():
        return
    kinds = {
        "robust": ("kendall", "the robust design (Kendall et al. 1997)"),
        "cjs": ("cormack", "Cormack–Jolly–Seber models (Cormack 1964)"),
        "pradel": ("pradel", "temporal symmetry models (Pradel 1996)"),
        "multistate": ("schwarz", "multi-state models (Schwarz et al. 1993)"),
    }
    sets = models.loc[models["status"] == "ok", "set"]
    used = dict(design for kind, design in kinds.items() if sets.str.startswith(kind).any())
    averaged = survival["model"].str.startswith(AVERAGE).any()
    yield (
        f"Apparent survival was estimated by {' and by '.join(used.values())}"
        f"{', averaging models by AICc (Burnham and Anderson 2002)' * bool(averaged)}."
    )
    yield _Cites([*used, *["burnham"] * bool(averaged)])


def _unpublished(findings: Findings) -> _Prose:
    row, trend = leading_row(findings), result(findings, "trend")
    matcher, matched = findings.study.matcher, animals_found(findings) > 0
    used = {
        "the model of identity": matched and matcher == "joint",
        "the adaptation of GUAVA": matched and matcher == "guava",
        "the abundance estimator with its tests": row is not None and row["status"] == "ok",
        "the ratio estimator of growth": len(trend) > 0 and (trend["status"] == "ok").any(),
    }
    if own := [method for method, is_used in used.items() if is_used]:
        named = " and ".join(filter(None, (", ".join(own[:-1]), own[-1])))
        verbs = ("is", "has") if len(own) == 1 else ("are", "have")
        yield (
            f"Of these methods, {named} {verbs[0]} genotally's own, and {verbs[1]} not been "
            "published or peer reviewed."
        )
