"""Keys for matching samples to animals."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from genotally.model.settings.base import Probability, Settings

_OVERRIDES = ("include", "exclude", "together", "apart", "mixed", "foreign")


class Override(Settings):
    """The user's ruling on some samples, with its reason."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    together: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()
    mixed: tuple[str, ...] = ()
    foreign: tuple[str, ...] = ()
    reason: Annotated[str, Field(min_length=1)]

    @model_validator(mode="before")
    @classmethod
    def _lone_names(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        return {
            key: [value] if key != "reason" and isinstance(value, str | int) else value
            for key, value in given.items()
        }

    @model_validator(mode="after")
    def _one_ruling(self) -> Self:
        if sum(bool(getattr(self, kind)) for kind in _OVERRIDES) != 1:
            raise ValueError(f"give exactly one of {', '.join(_OVERRIDES)}")
        if len(set(self.together)) == 1 or len(set(self.apart)) == 1:
            raise ValueError("together and apart need at least two samples")
        return self

    @property
    def ruling(self) -> tuple[str, tuple[str, ...]]:
        """The kind of ruling, and its samples."""
        return next((kind, getattr(self, kind)) for kind in _OVERRIDES if getattr(self, kind))


class Strict(Settings):
    mismatches: Annotated[int, Field(ge=0)] = 0
    min_shared_loci: Annotated[int, Field(ge=1)] | None = None


class Guava(Settings):
    draws: Annotated[int, Field(ge=10, le=5000)] = 200


class Joint(Settings):
    chains: Annotated[int, Field(ge=2, le=32)] = 4
    sweeps: Annotated[int, Field(ge=8, le=100_000)] = 100
    max_sweeps: Annotated[int, Field(ge=8, le=100_000)] = 3200
    # The share of animals with a close relative among those seen; learned when not given.
    relatives: Probability | None = None
    place: bool = True  # whether the samples' places and dates are evidence of identity


class PairSettings(Settings):
    pair_floor: Annotated[float, Field(gt=0, lt=1)] = 0.001
    overrides: tuple[Override, ...] = ()


class MatchSettings(Settings):
    matcher: Literal["joint", "guava", "strict"] = "joint"
    strict: Strict = Strict()
    guava: Guava = Guava()
    # keep: count the weaker samples even where the estimate depends on them.
    weak_samples: Literal["check", "keep"] = "check"


class JointSettings(Settings):
    joint: Joint = Joint()
