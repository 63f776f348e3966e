"""Coverage-guided fuzzing of the readers, on Linux: anything but an input error is a failure.

    pip install atheris
    python scripts/fuzz.py text|workbooks FOLDER -max_total_time=600

FOLDER gets the corpus and any failing input. Further arguments go to libFuzzer.
"""

import io
import random
import resource
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import atheris
import openpyxl
import pandas  # noqa: F401  (imported early, so that only genotally is instrumented)

from lab_files import lab_file, simulated_study
from program_files import MICROSATELLITE_WRITERS, SNP_WRITERS, open_document

with atheris.instrument_imports(include=["genotally"]):
    from genotally.formats.dataset import read_dataset
    from genotally.formats.histories.reading import read_histories
    from genotally.formats.settings.study_file import study_of_files
    from genotally.formats.tabular.table import table_from_text
    from genotally.model.errors import InputError

_MEMORY_MB = 2000
_PART = b"\n@@"  # in a workbook's input, before each part's name
_SEED_BYTES = 6000
_HISTORIES = [
    "id,o1,o2,o3,group,mass\na,1,0,1,F,84.5\nb,0,2,0,M,97\n",
    "ch,freq\n101,3\n010,-1\n",
    "/* two groups (males and females) */\n/* a */ 1.1 1 0 84.5;\nglabel(1)=M;\n0.1 0 -1 97;\n",
]


def _exports() -> Iterator[str]:
    for snps, writers in ((False, MICROSATELLITE_WRITERS), (True, SNP_WRITERS)):
        study = simulated_study(random.Random(1), snps, depth=1)
        yield from (text for write in writers for text in write(study).values())
    yield from _HISTORIES


def _text_seeds() -> Iterator[bytes]:
    yield from (lab_file(seed).content[:_SEED_BYTES] for seed in range(120))
    yield from (text.encode() for text in _exports())


def _workbook_seeds() -> Iterator[bytes]:
    """Whole, and unpacked so that changes reach the XML without failing the checksums."""
    texts = [lab_file(seed).content.decode(errors="ignore") for seed in range(30)]
    for text in [*(t for t in texts if "\0" not in t), *_exports()]:
        rows = table_from_text("\n".join(text.splitlines()), "seed").cells[:14, :16].tolist()
        book, content = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
        book.save(content)
        for data in (content.getvalue(), open_document(rows)):
            yield data
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = [n for n in archive.namelist() if "theme" not in n and "docProps" not in n]
                yield b"".join(_PART + n.encode() + b"\n" + archive.read(n) for n in names)


def _packed(data: bytes) -> bytes:
    if not data.startswith(_PART):
        return data
    content = io.BytesIO()
    parts = dict(part.partition(b"\n")[::2] for part in data.split(_PART)[1:])
    with zipfile.ZipFile(content, "w") as archive, warnings.catch_warnings(action="ignore"):
        for name, part in parts.items():
            archive.writestr(name[:99].decode("latin-1").replace("\0", "") or "part", part)
    return content.getvalue()


def main(kind: str, folder: str, *options: str) -> None:
    corpus = Path(folder, "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate({"text": _text_seeds, "workbooks": _workbook_seeds}[kind]()):
        (corpus / f"seed{number}").write_bytes(seed)
    path = Path(tempfile.mkdtemp(dir=folder), "input")

    def read(data: bytes) -> None:
        path.write_bytes(_packed(data))
        with suppress(InputError):
            read_dataset(study_of_files([path]))
        with suppress(InputError):
            read_histories(path)

    resource.setrlimit(resource.RLIMIT_AS, (2 * _MEMORY_MB * 2**20,) * 2)
    limits = [f"-rss_limit_mb={_MEMORY_MB}", "-timeout=60", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, *options], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
