"""A simulated study as other programs export it, each written from that program's manual."""

import io
import zipfile
from collections.abc import Callable, Iterable
from xml.sax.saxutils import escape

from lab_files import Genotype, Rows, Study

Files = dict[str, str]  # by name, the calls first


def _text(rows: Iterable[Iterable[str]], delimiter: str) -> str:
    return "".join(delimiter.join(row) + "\n" for row in rows)


def _alleles(study: Study) -> list[list[str]]:
    columns = zip(*(run for _, run in study.runs), strict=True)
    return [sorted({allele for call in column for allele in call or ()}) for column in columns]


def _digits(run: list[Genotype]) -> list[str]:
    return ["".join(allele.zfill(3) for allele in call or "00") for call in run]


def genepop(study: Study) -> Files:
    rows = [[f"{name} ,", *_digits(run)] for name, run in study.runs]
    head = [["Autumn survey"], *([locus] for locus in study.loci), ["Pop"]]
    return {"calls.gen": _text([*head, *rows], " ")}


def fstat(study: Study) -> Files:
    head = [["1", str(len(study.loci)), "999", "3"], *([locus] for locus in study.loci)]
    return {"calls.dat": _text([*head, *(["1", *_digits(run)] for _, run in study.runs)], "  ")}


def genalex(study: Study) -> Files:
    count = str(len(study.runs))
    rows = [[str(len(study.loci)), count, "1", count], ["Autumn survey", "", "", "All"]]
    rows.append(["Sample", "Pop", *(text for locus in study.loci for text in (locus, ""))])
    rows += [[name, "All", *(a for call in run for a in call or "00")] for name, run in study.runs]
    return {"calls.csv": _text(rows, ",")}


def gt_seq(study: Study) -> Files:
    """As GTseq_GenoCompile writes it."""
    rows = [["Sample", "Raw Reads", "On-Target Reads", "%On-Target", "%GT", "IFI", *study.loci]]
    for n, (name, run) in enumerate(study.runs):
        reads = [str(120_150 + 37 * n), str(50_110 + n), f"41.{n}", f"9{n % 10}.5", f"0.{n}"]
        rows.append([name, *reads, *("".join(call or "00") for call in run)])
    return {"calls.csv": _text(rows, ",")}


def call_map(study: Study) -> Files:
    rows = [["Chip Run Info", "ChipRun.bml", "1382"], ["Application Version", "4.1.3"], []]
    rows += [["SNP Converted Calls"], ["", "", *(str(n + 1) for n in range(len(study.loci)))]]
    rows.append(["", "", *study.loci])
    for n, (name, run) in enumerate(study.runs, 1):
        rows.append([f"S{n:02}", name, *(":".join(call) if call else "No Call" for call in run)])
    return {"calls.csv": _text(rows, ";")}


def ped(study: Study) -> Files:
    rows = [[*_person(name), *(a for c in run for a in c or "00")] for name, run in study.runs]
    return {"calls.ped": _text(rows, " "), "calls.map": _text(_positions(study), "\t")}


def tped(study: Study) -> Files:
    rows = [
        [*position, *(allele for _, run in study.runs for allele in run[index] or "00")]
        for index, position in enumerate(_positions(study))
    ]
    people = [_person(name) for name, _ in study.runs]
    return {"calls.tped": _text(rows, " "), "calls.tfam": _text(people, " ")}


def _person(name: str) -> list[str]:
    return ["FAM", name, "0", "0", "0", "-9"]


def _positions(study: Study) -> Rows:
    return [["1", locus, "0", str(1000 * n)] for n, locus in enumerate(study.loci, 1)]


def vcf(study: Study) -> Files:
    fixed = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT"
    rows = [["##fileformat=VCFv4.2"], [*fixed.split(), *(name for name, _ in study.runs)]]
    for index, (locus, bases) in enumerate(zip(study.loci, _alleles(study), strict=True)):
        calls = [[str(bases.index(a)) for a in run[index] or ()] or ".." for _, run in study.runs]
        site = ["1", str(index + 1), locus, bases[0], ",".join(bases[1:]) or ".", "50", "PASS", "."]
        rows.append([*site, "GT:DP", *("/|"[index % 2].join(call) + ":31" for call in calls)])
    return {"calls.vcf": _text(rows, "\t")}


MICROSATELLITE_WRITERS: list[Callable[[Study], Files]] = [genepop, genalex, fstat]
SNP_WRITERS: list[Callable[[Study], Files]] = [gt_seq, call_map, ped, tped, vcf]


def open_document(rows: Rows) -> bytes:
    """A spreadsheet whose rows end, as LibreOffice's do, in a long repeat of empty cells."""

    def cell(text: str) -> str:
        kind = f'"float" office:value="{text}"' if text.isdigit() and text[0] != "0" else '"string"'
        paragraph = f"<text:p>{escape(text)}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{paragraph}</table:table-cell>"

    rest = '<table:table-cell table:number-columns-repeated="1000"/>'
    body = "".join(
        f"<table:table-row>{''.join(map(cell, r))}{rest}</table:table-row>" for r in rows
    )
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0"'
        for prefix in ("office", "table", "text", "manifest")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Calls">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()
