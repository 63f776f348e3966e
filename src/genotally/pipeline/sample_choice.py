"""Whether the estimate depends on the weaker samples, and so which samples it counts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genotally.estimators.recommended import recommend
from genotally.estimators.strata import labelled, strata
from genotally.identity.histories import HistoryBuilder
from genotally.identity.result import Identity
from genotally.identity.weak_samples import BEYOND_CHANCE, Contrast, WeakSamples
from genotally.model.arrays import Booleans, Floats
from genotally.model.checks import Check
from genotally.model.draws import LEFT_OUT, Draws
from genotally.model.estimate import Estimate
from genotally.model.notes import Note
from genotally.model.notes import weak_samples as notes
from genotally.model.notes.note import Value
from genotally.model.samples import Samples
from genotally.model.study import Study

# A change matters from this many standard errors of the estimate from all samples.
_MATERIAL = 0.5
_CHECK = notes.DEPENDS.code


class SampleChoice(NamedTuple):
    """`weak` marks the samples to leave out; `caution` belongs beside every estimate."""

    weak: Booleans
    check: Check
    warning: Note | None = None
    caution: Note | None = None


class _Change(NamedTuple):
    """One period's recommended estimate from all samples, and from the stronger alone."""

    samples: int
    where: str
    whole: Estimate
    strong: Estimate

    @property
    def errors(self) -> float:
        """Its size in standard errors; infinite where the stronger samples give no estimate."""
        if not self.strong.ok:
            return np.inf
        return abs(self.whole.estimate - self.strong.estimate) / max(self.whole.se, 1.0)


def count_sound_samples(identity: Identity, samples: Samples, study: Study) -> Identity:
    """`identity` with the check's result; its draws and exports lose any samples that fail."""
    table = identity.tables["assignments"]
    strength = table["run_information"].to_numpy()
    weak, check, warning, caution = choose_samples(
        identity.draws[identity.primary], strength, samples, study
    )
    draws = {name: _without(weak, one, caution) for name, one in identity.draws.items()}
    counted = (identity.draws[identity.primary].labels != LEFT_OUT).any(axis=0)
    table = table.assign(
        in_histories=table["in_histories"].mask(weak, "no"),
        in_estimates=np.select([~counted, weak], ["no", notes.TOO_WEAK], "yes"),
    )
    return replace(
        identity,
        draws=draws,
        exact=_without(weak, identity.exact, None),
        exported=np.where(weak, LEFT_OUT, identity.exported),
        tables=identity.tables | {"assignments": table},
        warnings=(*filter(None, [warning]), *identity.warnings),
        checks=(check,) if study.abundance else (),
    )


def choose_samples(draws: Draws, strength: Floats, samples: Samples, study: Study) -> SampleChoice:
    """Leaves out the weaker samples if they differ beyond chance, and that moves the estimate.

    All groups and periods count the same samples, so that they can be compared.
    """
    none, builder = np.zeros(len(strength), dtype=bool), HistoryBuilder(samples)
    survey = WeakSamples(builder, draws, strength)
    contrast = survey.sharpest() if study.abundance else None
    if contrast is None:
        return SampleChoice(none, Check(_CHECK, "", "not run", notes.UNTESTED().text))
    if abs(contrast.score) < BEYOND_CHANCE:
        return SampleChoice(none, Check(_CHECK, "", "pass", notes.ALIKE(**_shares(contrast)).text))
    floor, remains = survey.sound_floor(contrast)
    change = _material_change(builder, draws, strength < floor, study.seed)
    leave_out = change is not None and change.strong.ok and study.weak_samples == "check"
    if change is None and remains:  # it lies with more samples than may be left out
        change = _material_change(builder, draws, strength < contrast.floor, study.seed)
    if change is None:
        return SampleChoice(none, Check(_CHECK, "", "pass", notes.SLIGHT(**_shares(contrast)).text))
    found: dict[str, Value] = {
        "samples": change.samples,
        "where": change.where,
        "whole": change.whole.estimate,
        "strong": change.strong.estimate,
    }
    warning = notes.DEPENDS(**found, **_shares(contrast), left_out=leave_out, remains=remains)
    check = Check(_CHECK, "", "fail", warning.text, notes.ADVICE().text)
    if leave_out:
        return SampleChoice(strength < floor, check, warning, notes.LEFT_OUT(**found))
    return SampleChoice(none, check, warning, notes.KEPT(**found))


def _shares(contrast: Contrast) -> dict[str, float]:
    return {"weak_alone": contrast.weak, "strong_alone": contrast.strong, "z": contrast.score}


def _material_change(
    builder: HistoryBuilder, draws: Draws, weak: Booleans, seed: int
) -> _Change | None:
    """The largest among the periods; those that keep an estimate come first."""
    samples = int((weak & (draws.labels != LEFT_OUT).any(axis=0)).sum())
    both = [builder.over_draws(one) for one in (draws, _without(weak, draws, None))]
    changes = [
        _Change(
            samples,
            "" if part.index is None else f" in {labelled('period', part.period)}",
            *(recommend([part.of(one) for one in histories], seed) for histories in both),
        )
        for part in strata(both[0])
        if part.group is None
    ]
    material = (change for change in changes if change.whole.ok and change.errors >= _MATERIAL)
    return max(material, key=lambda change: (change.strong.ok, change.errors), default=None)


def _without(weak: Booleans, draws: Draws, caution: Note | None) -> Draws:
    labels = np.where(weak, LEFT_OUT, draws.labels) if weak.any() else draws.labels
    return Draws(draws.matching, labels, (*filter(None, [caution]), *draws.cautions))
