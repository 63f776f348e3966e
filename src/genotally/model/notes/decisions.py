"""Findings about culling and re-runs."""

from genotally.model.notes.note import NoteKind

_CONSEQUENCES = {
    "animals": "those animals look harder to catch, and an estimate from the rest may be low",
    "sites": "animals that live there are missed more often",
    "occasions": "use an estimator that lets capture vary with time",
    "groups": "their shares among the samples kept are not those of the population",
}


def _uneven_culling(
    protocol: str, factor: str, p: float, worst: str, lost: int, visits: int, share: float
) -> str:
    return (
        f"Strict matching under protocol {protocol} loses more samples from some {factor} than "
        f"from others (p = {p:.3f}): {'that of sample ' * (factor == 'animals')}{worst} "
        f"loses {lost} of {visits} visits, against {share:.0%} overall. "
        f"If you cull so, {_CONSEQUENCES[factor]}."
    )


UNEVEN_CULLING = NoteKind("uneven_culling", _uneven_culling)
UNKNOWN_MULTIPLEX_LOCUS = NoteKind(
    "unknown_multiplex_locus",
    "Multiplex {multiplex} names {locus}, which is not among the loci used for matching, so the "
    "re-runs leave it out.{hint}",
)
