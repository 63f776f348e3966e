"""A catalogue as JSON: its records and runs by column, and the model that it was made with."""

import dataclasses
import json
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from genotally.model.calls import MISSING, Calls, plain_calls
from genotally.model.catalogue import AS_REFERENCE, RECORD_DEFAULTS, Catalogue, Season
from genotally.model.errors import InputError
from genotally.model.fitted import FittedModel

FORMAT = 1


def catalogue_text(catalogue: Catalogue) -> str:
    calls, records = catalogue.calls, catalogue.records[list(RECORD_DEFAULTS)]
    runs = (calls.rows(calls.locus == index) for index in range(len(calls.loci)))
    document = {
        "format": FORMAT,
        "seasons": [season._asdict() for season in catalogue.seasons],
        "retired": dict(sorted(catalogue.retired.items())),
        "model": catalogue.model and dataclasses.asdict(catalogue.model),
        "records": records.astype(object).where(records.notna(), None).to_dict("list"),
        "runs": {
            locus: {"alleles": labels, "record": own.sample, "codes": own.codes.T}
            for locus, labels, own in zip(calls.loci, calls.alleles, runs, strict=True)
        },
    }
    return json.dumps(document, separators=(",", ":"), default=lambda array: array.tolist())


def parse_catalogue(text: str, where: str) -> Catalogue:
    """`where` names the file, for errors."""
    try:
        document = json.loads(text)
        if document["format"] > FORMAT:
            raise InputError(
                f"{where}: format {document['format']} is newer than this version of genotally, "
                f"which reads format {FORMAT}. Upgrade genotally."
            )
        seasons = tuple(Season(**season) for season in document["seasons"])
        types = {name: type(value) for name, value in RECORD_DEFAULTS.items()}
        records = pd.DataFrame(document["records"])[list(types)].astype(types)
        if not records["season"].between(0, len(seasons) - 1).all():
            raise ValueError
        if (records["quality"] < AS_REFERENCE).any():
            raise ValueError
        calls = _calls(tuple(document["records"]["sample"]), document["runs"])
        model = document["model"] and _built(FittedModel, document["model"])
        return Catalogue(records, calls, seasons, dict(document["retired"]), model)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{where}: this file is damaged. Restore it, or run its study again."
        ) from None


def _calls(samples: tuple[str, ...], runs: dict[str, Any]) -> Calls:
    alleles = {locus: tuple(map(str, own["alleles"])) for locus, own in runs.items()}
    counts = [len(own["record"]) for own in runs.values()]
    locus = np.repeat(np.arange(len(runs), dtype=np.int32), counts)
    sample = np.array([one for own in runs.values() for one in own["record"]], dtype=np.int32)
    blocks = [np.array(own["codes"], dtype=np.int16).T for own in runs.values()]
    codes = np.concatenate(blocks or [np.zeros((0, 2), dtype=np.int16)])
    sizes = np.array([len(labels) for labels in alleles.values()])[locus, None]
    if ((codes < MISSING) | (codes >= sizes)).any() or (
        (sample < 0) | (sample >= len(samples))
    ).any():
        raise ValueError
    return plain_calls(samples, alleles, sample, locus, codes)


def _built(kind: Any, value: Any) -> Any:
    """A value of the annotated type from its JSON. Anything else that is a list is an array."""
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        return kind(**{key: _built(hint, value[key]) for key, hint in get_type_hints(kind).items()})
    if get_origin(kind) is dict:
        return {key: _built(get_args(kind)[1], item) for key, item in value.items()}
    if get_origin(kind) is tuple:
        return tuple(_built(get_args(kind)[0], item) for item in value)
    return np.array(value, dtype=float) if isinstance(value, list) else value
