"""YAML read as plain data and checked against a pydantic model, with errors placed by line."""

import re
import typing
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from genotally.formats.tabular.text import code_page_warning, decode, read_bytes
from genotally.formats.wording import did_you_mean, listed, print_warning, quoted
from genotally.model import limits
from genotally.model.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]

_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map")}
_ENCODING_KEY = re.compile(rb"""^encoding: +["']?([\w-]{1,30})""", re.MULTILINE)
_warn_once = cache(print_warning)
_SHAPES = {
    "tuple_type": "should be a list, such as [a, b]",
    "list_type": "should be a list, such as [a, b]",
    "dict_type": "should be keys with values, such as {a: b}",
    "model_type": "should be keys with values, such as {a: b}",
    "path_type": "should be a file's name",
    "string_type": "should be one piece of text; put it in quotes",
}


@dataclass
class Document:
    """A file's keys and values, and the line of each."""

    name: str
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[Location, int] = field(default_factory=dict)

    def known(self, location: Location) -> Location:
        """Pydantic's locations also name the members of unions, which the file does not hold."""
        known: Location = ()
        for part in location:
            known += (part,) if (*known, part) in self.lines else ()
        return known

    def place(self, *location: str | int) -> str:
        """As in `study.yaml, line 7, key "joint.chains"`."""
        known = self.known(location)
        keys = [part for part in known or location[:1] if isinstance(part, str)]
        line = f", line {self.lines[known]}" if known else ""
        return self.name + line + (f", key {quoted('.'.join(keys))}" if keys else "")


def load_settings(path: Path, model: type[Model]) -> Model:
    """Any YAML file of settings. Paths in it are relative to it."""
    document = read_document(path)
    return validate(document, document.values, model, path.absolute().parent)


def with_keywords(settings: Model, keys: Mapping[str, object]) -> Model:
    """Python's keyword arguments, checked as a file's keys are, in place of those of `settings`."""
    values = {key: value for key, value in keys.items() if value is not None}
    given = validate(Document("arguments"), values, type(settings), Path.cwd())
    return settings.model_copy(update={key: getattr(given, key) for key in values})


def _settings_text(path: Path) -> str:
    """A file's `encoding` key applies to the file itself. Comments may be in any code page."""
    data = read_bytes(path, limits.SETTINGS_BYTES)
    named = _ENCODING_KEY.search(data)
    if named and _is_encoding(encoding := named[1].decode()):
        with suppress(InputError):
            return decode(data, path.name, encoding)[0]
    text, used = decode(data, path.name)
    values = re.sub(r"(?m)(^|\s)#.*", "", text)
    if warning := code_page_warning(path.name, values, used, "save the file as UTF-8"):
        _warn_once(warning)
    return text


def _is_encoding(name: str) -> bool:
    try:
        return b"a: b".decode(name) == "a: b"
    except (LookupError, ValueError):
        return False


def read_document(path: Path) -> Document:
    """A YAML file as plain values with their lines, not yet checked against any model."""
    text = _settings_text(path)
    document = Document(path.name)
    try:
        _require_shallow(text, path.name)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise InputError(_syntax_problem(error, text, path.name)) from None
    if root is None:
        return document
    if not isinstance(root, yaml.MappingNode):
        raise InputError(
            f'{path.name}: this should hold one "key: value" on each line, '
            "with a space after the colon."
        )
    builder = _Builder(document)
    document.values = builder.build(root, ())
    if builder.problems:
        raise InputError(*dict.fromkeys(builder.problems))
    return document


def validate(
    document: Document, values: Mapping[str, Any], model: type[Model], folder: Path
) -> Model:
    """`values` as a `model`, with paths relative to `folder`. `document` places the errors."""
    try:
        return model.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        # The members of a union each complain of the one value; the deepest knows most.
        problems: dict[str, str] = {}
        deeper = {document.known(detail["loc"])[:-1] for detail in error.errors()}
        for detail in sorted(error.errors(), key=lambda detail: detail["type"] in _SHAPES):
            known, where = document.known(detail["loc"]), document.place(*detail["loc"])
            if known and known in deeper and detail["type"].endswith("_type"):
                continue
            subject = where + (str(detail["loc"]) if detail["type"] == "missing" else "")
            problems.setdefault(subject, f"{where}: {_explain(detail, model)}")
        raise InputError(*sorted(problems.values(), key=_line_of)) from None


def _line_of(problem: str) -> int:
    line = re.search(r", line (\d+)", problem)
    return int(line[1]) if line else 0


def _require_shallow(text: str, name: str) -> None:
    """Checked on the events, because composing the document is recursive."""
    depth = 0
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        limits.require_within(depth, limits.SETTINGS_DEPTH, "levels", name, "Nest less deeply.")


def _syntax_problem(error: yaml.YAMLError, text: str, name: str) -> str:
    mark = getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or "it holds a control character"
    line = text.split("\n")[mark.line] if mark and mark.line <= text.count("\n") else ""
    cure = "Check the indentation, and put text that holds any of : # * { [ in quotes."
    if "\t" in line:
        cure = "Use spaces, not tabs."
    elif "\\" in line:
        cure = "Write paths with / or in single quotes."
    where = f"{name}, line {mark.line + 1}" if mark else name
    return f"{where}: this is not valid YAML ({problem}). {cure}"


@dataclass
class _Builder:
    document: Document
    problems: list[str] = field(default_factory=list)
    count: int = 0

    def build(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        self.count += 1
        name, cure = self.document.name, "Write the values out, with fewer aliases."
        limits.require_within(self.count, limits.SETTINGS_VALUES, "values", name, cure)
        limits.require_within(depth, limits.SETTINGS_DEPTH, "levels", name, cure)
        if node.tag not in _PLAIN_TAGS:
            self._complain(node, "tags (!) are not allowed. Give a plain value.")
            return None
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location, depth)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self.document.lines[(*location, index)] = item.start_mark.line + 1
            return [self.build(v, (*location, i), depth + 1) for i, v in enumerate(node.value)]
        assert isinstance(node, yaml.ScalarNode)
        return node.value if node.style else _scalar(node.value, isinstance(location[-1], int))

    def _mapping(self, node: yaml.MappingNode, location: Location, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                self._complain(key, "a key must be plain text. Put text with braces in quotes.")
            elif key.value == "<<":
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if isinstance(built := self.build(part, (*location, "<<"), depth + 1), dict):
                        merged = built | merged
                    else:
                        self._complain(key, "only keys with values can be merged with <<.")
            elif key.value in own:
                first = self.document.lines[(*location, key.value)]
                self._complain(key, f"{quoted(key.value)} is also on line {first}. Keep one.")
            else:
                self.document.lines[(*location, key.value)] = key.start_mark.line + 1
                own[key.value] = self.build(value, (*location, key.value), depth + 1)
        return merged | own

    def _complain(self, node: yaml.Node, problem: str) -> None:
        self.problems.append(f"{self.document.name}, line {node.start_mark.line + 1}: {problem}")


def _scalar(text: str, in_list: bool) -> object:
    """A number only where it prints as it was typed, so 007, 1e3 and `no` can still be names.

    The model turns other text into a number, a date or a truth value where it wants one.
    """
    if text.lower() in ("", "~", "null") and not in_list:
        return None
    if text.lower() in ("true", "false") and not in_list:
        return text.lower() == "true"
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]{1,17}\.[0-9]{1,20}", text) and repr(float(text)) == text:
        return float(text)
    return text[1:-1] if re.fullmatch("[“‘„].*[”’“]", text) else text


def _explain(detail: ErrorDetails, model: type[BaseModel]) -> str:
    kind, location, given = detail["type"], detail["loc"], detail["input"]
    if kind == "extra_forbidden":
        keys = _keys_at(model, location[:-1])
        hint = did_you_mean(str(location[-1]), keys) or f" The keys here are: {listed(keys, 80)}."
        return f"there is no key {quoted(str(location[-1]))}.{hint}"
    if kind == "missing":
        return f"the key {quoted(str(location[-1]))} is needed. Add it."
    message = detail["msg"].removeprefix("Value error, ").rstrip(".")
    if kind == "value_error":
        return message + "."
    shown = "this" if isinstance(given, dict | list) else quoted(str(given))
    shown = "an empty value" if given is None else shown
    message = _SHAPES.get(kind) or message.removeprefix("Input ").split(", unable to")[0]
    hint = did_you_mean(str(given), re.findall("'([^']+)'", message)) * (kind == "literal_error")
    if not message.startswith("should"):
        return f"{shown} won't do. {message}."
    return f"{shown} {message}.{hint}"


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    models = [model]
    for part in location:
        fields = [found.model_fields[part] for found in models if part in found.model_fields]
        models = [inner for found in fields for inner in _models_in(found.annotation)] or models
    return sorted({k for found in models for k, v in found.model_fields.items() if not v.exclude})


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    arguments = typing.get_args(annotation)
    if not arguments and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in arguments:
        yield from _models_in(argument)
