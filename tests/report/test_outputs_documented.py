import re

from genotally.pipeline.collection import result_files


def _documentation(docs, file):
    """The file's row and section in outputs.md, and the pages that its row links to."""
    text = (docs / "outputs.md").read_text()
    rows = [row for row in text.splitlines() if row[:1] == "|" and f"`{file}`" in row.split("|")[1]]
    sections = [part for part in text.split("\n## ") if file in part.partition("\n")[0].split()]
    pages = [(docs / page).read_text() for page in re.findall(r"\]\(([\w/-]+\.md)", " ".join(rows))]
    return "\n".join([*rows, *sections, *pages])


def test_every_file_and_column_of_a_run_is_documented(survey, root):
    files = result_files(survey)
    assert {"estimates.csv", "reruns.csv", "known_identity.csv", "mark.inp"} <= set(files)
    missing = []
    for file, content in files.items():
        words = set(re.findall(r"\w+", _documentation(root / "docs", file)))
        columns = content.decode(errors="replace").partition("\n")[0].split(",") * file.endswith(
            ".csv"
        )
        missing += [file] * (not words)
        missing += [
            f"{file}: {column}"
            for column in columns
            if column not in words and not re.fullmatch(r"o\d+", column)
        ]
    assert missing == []
