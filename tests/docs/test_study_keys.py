"""docs/study-file.md lists the keys that there are, and the manual's YAML is valid."""

import re
import typing

import pytest
import yaml
from pydantic import BaseModel

import genotally
from genotally.decisions.planning.plan import Plan
from genotally.estimators.registry import METHODS, check_methods
from genotally.formats.settings.settings_file import load_settings
from genotally.formats.settings.study_file import load_study
from genotally.genotypes.protocol import Protocol
from genotally.model.study import Study

# The pages whose YAML may be another kind of file than a study.
OTHER_FILES = {"docs/protocols.md": Protocol, "docs/planning.md": Plan}


def types_in(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from types_in(argument)


def keys_of(model, prefix=""):
    """Each field by its dotted name."""
    for name, field in model.model_fields.items():
        if not field.exclude:
            yield prefix + name, field
        for kind in types_in(field.annotation):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from keys_of(kind, f"{prefix}{name}.")


KEYS = dict(keys_of(Study))


@pytest.fixture(scope="module")
def listed(pages):
    """Each key's default and meaning."""
    rows = pages["docs/study-file.md"].rows()
    return {key[1]: row[1:] for row in rows if (key := re.match(r"\[?`([\w.]+)`", row[0]))}


def test_every_key_has_a_row_or_is_named_in_its_parents(listed):
    def is_listed(key):
        parent, _, name = key.rpartition(".")
        return key in listed or (parent in listed and f"`{name}`" in listed[parent][1])

    assert "occasions.windows.end" in KEYS
    assert [key for key in KEYS if not is_listed(key)] == []
    assert listed.keys() - KEYS.keys() == set()


def test_the_defaults_and_choices_are_the_real_ones(listed):
    for key, (default, meaning) in listed.items():
        field = KEYS[key]
        plain = isinstance(field.default, str | int | float) and key != "name"
        if plain or re.fullmatch("`[^`]+`", default):
            assert yaml.safe_load(default.strip("`")) == field.default, key
        for kind in types_in(field.annotation):
            if typing.get_origin(kind) is typing.Literal:
                words = set(re.findall(r"\w+", f"{default} {meaning}"))
                assert set(map(str, typing.get_args(kind))) <= words, key


def test_the_public_names_are_those_promised(pages):
    promise = pages["docs/study-file.md"].text.split("the Python names")[1].split("keep")[0]
    assert set(re.findall(r"`(\w+)`", promise)) == set(genotally.__all__)


def test_every_method_is_listed(pages):
    rows = pages["docs/estimators.md"].rows("Methods")
    assert {name for row in rows for name in re.findall(r"`(\w+)`", row[0])} == set(METHODS)


def load_fragment(path, keys):
    """As a study, beside an empty file for each that it names."""
    for key in ("calls", "samples", "references", "detectors", "habitat"):
        given = keys.get(key, [])
        for name in [given] if isinstance(given, str) else given:
            file = path.parent / name.replace("*", "any")
            file.parent.mkdir(exist_ok=True)
            file.touch()
    (path.parent / "default.csv").touch()
    check_methods(load_study(path, defaults={"calls": "default.csv"}))


def test_every_yaml_block_is_valid(pages, tmp_path):
    blocks = [
        (name, block)
        for name, page in pages.items()
        for language, block in page.blocks
        if language == "yaml"
    ]
    assert len(blocks) > 10
    for name, block in blocks:
        keys, path = yaml.safe_load(block), tmp_path / f"{pages[name].path.stem}.yaml"
        path.write_text(block, encoding="utf-8")
        if name in OTHER_FILES and not keys.keys() <= KEYS.keys():
            load_settings(path, OTHER_FILES[name])
        else:
            load_fragment(path, keys)
