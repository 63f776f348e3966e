"""A finding: its code, its values and its severity."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["info", "warn", "fail"]
Value = str | int | float


@dataclass(frozen=True)
class Note:
    """Made by calling a `NoteKind`. `text` is for people only: logic reads the other fields."""

    code: str
    severity: Severity
    text: str
    values: dict[str, Value] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class NoteKind:
    """`wording` is a template for `str.format`, or a function, that takes the values by name."""

    code: str
    wording: str | Callable[..., str]
    severity: Severity = "warn"

    def __call__(self, **values: Value) -> Note:
        word = self.wording.format if isinstance(self.wording, str) else self.wording
        return Note(self.code, self.severity, word(**values), values)
