"""Keys for spatial capture-recapture."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from genotally.model.settings.base import Settings
from genotally.model.settings.likelihood import OneOrMany, closing_bracket, formula_tokens

DetectorType = Literal["proximity", "multi", "count"]
DetectionFunction = Annotated[
    Literal["HHN", "HEX", "HN", "EX"],
    BeforeValidator(lambda name: name.upper() if isinstance(name, str) else name),
]
Metres = Annotated[float, Field(gt=0, allow_inf_nan=False)]

SPATIAL_PARAMETERS = ("D", "lambda0", "sigma")
_KEYS = {"d": "D", "density": "D", "g0": "lambda0"}
_EXAMPLE = '"HEX lambda0(bk) sigma(sex)" or "lambda0~bk, D~forest"'
_WORD = r"HHN|HEX|HN|EX|constant|conditional"
# A formula after ~ runs to a comma, or to the next parameter or option.
_TILDE = re.compile(
    rf"(\w+)\s*~((?:`[^`]*`|[^`,;])*?)(?=[,;]|\s+(?:\w+\s*[~=]|(?:{_WORD})\b)|(?<=[\w`)])\s+\w+\(|$)"
)


class DensityModel(Settings):
    """One model. `lambda0` stands for g0 under HN and EX, and a missing formula is constant.

    Without a formula, D is estimated apart in each group and period; `D(1)` makes them share it.
    """

    name: Annotated[str, Field(max_length=200)] = ""
    detection: DetectionFunction | None = None
    D: str | None = None
    lambda0: str | None = None
    sigma: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if not isinstance(value, str | dict):
            return value
        pairs = _model_keys(value) if isinstance(value, str) else list(value.items())
        keys = {_KEYS.get(str(key).lower(), key): entry for key, entry in pairs}
        if len(keys) < len(pairs):
            raise ValueError(f"a parameter is given twice. Write a model like {_EXAMPLE}")
        return keys

    @field_validator(*SPATIAL_PARAMETERS)
    @classmethod
    def _is_formula(cls, formula: str | None) -> str | None:
        if formula is not None:
            formula_tokens(formula)
        return formula

    @property
    def label(self) -> str:
        """Its name, or else the model in one line."""
        shown = {"lambda0": "g0"} if self.detection in ("HN", "EX") else {}
        formulas = {shown.get(name, name): getattr(self, name) for name in SPATIAL_PARAMETERS}
        parts = [f"{name}({formula})" for name, formula in formulas.items() if formula]
        return self.name or " ".join(filter(None, [self.detection, *(parts or ["constant"])]))


def _model_keys(text: str) -> list[tuple[str, str]]:
    keys = []
    rest = text.strip()
    while rest:
        if match := re.match(r"(\w+)\s*\(", rest):
            end = closing_bracket(rest, match.end())
            keys.append((match[1], rest[match.end() : end - 1].strip().removeprefix("~")))
        elif match := _TILDE.match(rest) or re.match(r"(\w+)\s*=\s*([^\s,;]+)", rest):
            keys.append((match[1], match[2].strip()))
            end = match.end()
        elif match := re.match(rf"(?i:{_WORD})\b", rest):
            # With a Poisson number of animals, conditioning on those caught changes no estimate.
            keys += [] if match[0].lower().startswith("con") else [("detection", match[0])]
            end = match.end()
        else:
            raise ValueError(f'cannot read "{rest}". Write a model like {_EXAMPLE}')
        rest = rest[end:].lstrip(" \t\n,;")
    return keys


class DensityOptions(Settings):
    """What is None is chosen from the data. `detection` applies to models that name none."""

    detector: DetectorType | None = None
    detection: DetectionFunction | None = None
    models: Annotated[tuple[DensityModel, ...], OneOrMany] = ()
    buffer: Metres | None = None
    spacing: Metres | None = None
    # Surveys simulated to test the fit; 0 for no test.
    simulations: Annotated[int, Field(ge=0, le=10_000)] = 199

    @model_validator(mode="after")
    def _has_cells(self) -> Self:
        if self.buffer and self.spacing and self.spacing > self.buffer:
            raise ValueError("spacing cannot be more than buffer. Both are in metres")
        return self

    @property
    def asked(self) -> list[DensityModel]:
        """The user's models, each with its detection function."""
        return [
            model.model_copy(update={"detection": model.detection or self.detection or "HHN"})
            for model in self.models
        ]


class DensitySettings(Settings):
    density: DensityOptions = DensityOptions()
