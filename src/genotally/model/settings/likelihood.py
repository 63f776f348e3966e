"""Keys for likelihood models: formulas, lab trials and the robust design."""

import re
import unicodedata
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from genotally.model.errors import InputError
from genotally.model.settings.base import Settings
from genotally.model.settings.dung import DungSettings

ModelType = Literal[
    "full", "huggins", "robust", "robust_huggins", "cjs", "pradel", "robust_pradel", "multistate"
]
Link = Literal["logit", "log", "sine"]
Count = Annotated[int, Field(ge=0, le=10**9)]

# These may exceed 1.
RATES = ("recruitment", "growth")
_CLOSED = ("p", "c", "alpha", "pi")
_ROBUST = (*_CLOSED, "phi", "gamma")
PARAMETERS = (*_ROBUST, *RATES, "psi")
_PARAMETERS_OF = {
    "full": _CLOSED,
    "huggins": _CLOSED,
    "robust": _ROBUST,
    "robust_huggins": _ROBUST,
    "cjs": ("p", "phi"),
    "pradel": ("p", "phi", *RATES),
    "robust_pradel": ("p", "c", "pi", "phi", *RATES),
    "multistate": ("p", "phi", "psi"),
}

_FIXED = re.compile(r"([a-z]+)(?:\[([1-9][0-9]{0,3})\])?")
_TOKEN = re.compile(r"\s*(?:`([^`]+)`|([^\W\d][\w.]*)|([01](?![\w.])|[-+*:/()]))")
_SETTING = re.compile(r"""([\w\[\]]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s,;]+))""")
_EXAMPLE = '"huggins p(time + sex) alpha=0.98"'


@lru_cache(maxsize=256)
def formula_tokens(formula: str) -> tuple[tuple[bool, str], ...]:
    """Each token, and whether it is a name. Only names and operators pass, so no code can."""
    text = unicodedata.normalize("NFC", formula).strip().removeprefix("~").strip()
    text = "1" if text == "." else text
    tokens: list[tuple[bool, str]] = []
    position = depth = 0
    wants_term = True
    while match := _TOKEN.match(text, position):
        name, symbol = match[1] or match[2], match[3]
        opens_term = bool(name) or symbol in "01("
        depth += (symbol == "(") - (symbol == ")")
        if opens_term != wants_term or depth < 0:
            break
        wants_term = not name and symbol not in "01)"
        tokens.append((bool(name), name or symbol))
        position = match.end()
    if position < len(text) or wants_term or depth or len(tokens) > 60:
        raise ValueError(
            f'"{formula}" is not a formula. Join up to 30 names with + * : / or -, as in '
            '"time + sex", and put a name with spaces or signs between backticks: `body mass`'
        )
    return tuple(tokens)


class Model(Settings):
    """One model. A parameter without a formula is constant, but c is p and α is left out."""

    name: Annotated[str, Field(max_length=200)] = ""
    type: ModelType = "huggins"
    p: str | None = None
    c: str | None = None
    alpha: str | None = None
    pi: str | None = None
    phi: str | None = None
    gamma: str | None = None
    recruitment: str | None = None
    growth: str | None = None
    psi: str | None = None
    mixtures: Annotated[int, Field(ge=1, le=4)] | None = None
    emigration: Literal["none", "random", "markovian"] | None = None
    links: dict[str, Link] = Field(default_factory=dict)
    # "alpha" fixes a parameter throughout, "p[3]" on one occasion, period or interval.
    fixed: dict[str, Annotated[float, Field(ge=0, allow_inf_nan=False)]] = Field(
        default_factory=dict
    )
    profile: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return _model_keys(value) if isinstance(value, str) else value

    @field_validator(*PARAMETERS)
    @classmethod
    def _is_formula(cls, formula: str | None) -> str | None:
        if formula is not None:
            formula_tokens(formula)
        return formula

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        allowed = _PARAMETERS_OF[self.type]
        if unknown := [name for name in self._mentioned() if name not in allowed]:
            raise ValueError(
                f"a {self.type} model has no parameter {unknown[0]}. It has {', '.join(allowed)}"
            )
        if self.classes > 1 and "pi" not in allowed:
            raise ValueError(f"a {self.type} model has no mixtures. Use the type robust")
        if self.classes > 1 and not self._varies_by_class():
            raise ValueError('the classes of a mixture must differ. Add "mixture" to p')
        if self.classes == 1 and (self.mentions("pi") or self._varies_by_class()):
            raise ValueError("pi and mixture need at least two classes. Set mixtures to 2")
        if self.movement != "none" and "gamma" not in allowed:
            raise ValueError("emigration needs the type robust or robust_huggins")
        if self.movement == "none" and self.mentions("gamma"):
            raise ValueError("gamma needs emigration to be random or markovian")
        if self.profile and self.type == "huggins":
            raise ValueError("a profile interval needs N in the likelihood. Use the type full")
        return self

    @model_validator(mode="after")
    def _has_possible_values(self) -> Self:
        if all(map(self.mentions, RATES)):
            raise ValueError("growth is phi plus recruitment. Give only growth or recruitment")
        if linked := [name for name in self.links if name in (*RATES, "psi")]:
            raise ValueError(f"the link of {linked[0]} can't be chosen. Leave it out")
        if any(self.fixed_values("psi").values()):
            raise ValueError("psi can only be fixed at 0")
        for key, value in self.fixed.items():
            if value > 1 and not key.startswith(RATES):
                raise ValueError(f"{key} is a probability. Fix it between 0 and 1")
        return self

    def _mentioned(self) -> list[str]:
        written = [name for name in PARAMETERS if getattr(self, name) is not None]
        fixed = [match[1] if (match := _FIXED.fullmatch(key)) else key for key in self.fixed]
        return [*written, *self.links, *fixed]

    def _varies_by_class(self) -> bool:
        formulas = filter(None, (self.p, self.c))
        named = any((True, "mixture") in formula_tokens(formula) for formula in formulas)
        return named or (self.p is None and (self.mixtures or 1) > 1)

    def mentions(self, parameter: str) -> bool:
        return parameter in self._mentioned()

    def fixed_values(self, parameter: str) -> dict[int | None, float]:
        """By position from 0; None stands for all positions."""
        matches = [(_FIXED.fullmatch(key), value) for key, value in self.fixed.items()]
        return {
            int(match[2]) - 1 if match[2] else None: value
            for match, value in matches
            if match and match[1] == parameter
        }

    @property
    def uses_occasions(self) -> bool:
        """Otherwise it reads only the periods in which each animal was seen, and gives no N."""
        return "c" in _PARAMETERS_OF[self.type]

    @property
    def has_growth(self) -> bool:
        return "growth" in _PARAMETERS_OF[self.type]

    @property
    def classes(self) -> int:
        return self.mixtures or (2 if self.mentions("pi") or self._varies_by_class() else 1)

    @property
    def movement(self) -> str:
        if self.emigration or not self.mentions("gamma"):
            return self.emigration or "none"
        return "markovian" if (True, "away") in formula_tokens(self.gamma or "1") else "random"

    @property
    def label(self) -> str:
        """Its name, or else the model as `parse_model` reads it."""
        if self.name:
            return self.name
        parts: list[str] = [self.type]
        for name in PARAMETERS:
            formula, link = getattr(self, name), self.links.get(name)
            if formula or link:
                parts.append(f"{name}({formula or 1}{f', {link}' if link else ''})")
        options = {"mixtures": self.mixtures, "emigration": self.emigration, **self.fixed}
        parts += [f"{key}={value}" for key, value in options.items() if value is not None]
        return " ".join(parts)


def _model_keys(text: str) -> dict[str, Any]:
    keys: dict[str, Any] = {"links": {}, "fixed": {}}
    rest = text.strip()
    while rest:
        place = keys
        if match := re.match(r"(\w+)\s*\(", rest):
            end = closing_bracket(rest, match.end())
            key, value = match[1], rest[match.end() : end - 1].strip()
            if linked := re.fullmatch(r"(.*),\s*(\w+)", value):
                value, keys["links"][key] = linked[1], linked[2]
        elif match := _SETTING.match(rest):
            key, value, end = match[1], match[2] or match[3] or match[4], match.end()
            place = keys["fixed"] if key.partition("[")[0] in PARAMETERS else keys
        elif match := re.match(r"\w+", rest):
            key, value, end = "type", match[0], match.end()
        else:
            raise ValueError(f'cannot read "{rest}". Write a model like {_EXAMPLE}')
        if key in place:
            raise ValueError(f'{key} is given twice, at "{rest}". Write a model like {_EXAMPLE}')
        place[key] = value
        rest = rest[end:].lstrip(" \t\n,;:")
    if len(keys) == 2 and not keys["fixed"]:
        raise ValueError(f"the model is empty. Write one like {_EXAMPLE}")
    return keys


def closing_bracket(text: str, start: int) -> int:
    """The position after the bracket that closes the one before `start`."""
    depth = 1
    for match in re.finditer(r"`[^`]*`|[()]", text[start:]):
        depth += (match[0] == "(") - (match[0] == ")")
        if not depth:
            return start + match.end()
    raise ValueError(f'a bracket in "{text}" is never closed')


def parse_model(text: str) -> Model:
    """Reads a model in one line, such as "robust p(period) phi(sex) emigration=random"."""
    try:
        return Model.model_validate(text)
    except ValidationError as error:
        problems = [
            ": ".join([f'Model "{text}"', *map(str, problem["loc"]), problem["msg"]])
            for problem in error.errors()
        ]
        raise InputError(*(f"{p.replace('Value error, ', '')}." for p in problems)) from None


class LabTrial(Settings):
    """Samples of known animals that went through the lab, and how many came out right."""

    samples: Count
    correct: Count
    period: str | None = None

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.correct > self.samples:
            raise ValueError("correct cannot be more than samples")
        return self


class Telemetry(Settings):
    """Collared animals alive in `period`, and how many of them lived to the next."""

    period: str
    collared: Count
    survived: Count

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.survived > self.collared:
            raise ValueError("survived cannot be more than collared")
        return self


OneOrMany = BeforeValidator(lambda value: [value] if isinstance(value, str | dict) else value)


class LikelihoodSettings(DungSettings):
    models: Annotated[tuple[Model, ...], OneOrMany] = ()
    # The time from each period to the next; survival and growth are per unit of it. Default: all 1.
    intervals: tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...] | None = None
    lab_trials: Annotated[tuple[LabTrial, ...], OneOrMany] = ()
    telemetry: Annotated[tuple[Telemetry, ...], OneOrMany] = ()
