"""The headings that labs give their columns, and which column plays which role."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from genotally.formats.calls.reading import Reading
from genotally.formats.wording import quoted
from genotally.model.study import Study

# Folded, with the likeliest first. Words for an animal are never taken for the sample:
# that would merge an animal's samples as replicates.
_SYNONYMS = {
    "sample": "sample samplename sampleid samplecode samplenumber sampleno samplenr samples samp "
    "specimen specimenid scatid labid prov provid provnummer provnr probe probennummer probenid "
    "echantillon muestra amostra campione vzorec vzorek probka nayte monster name id samplefile",
    "replicate": "replicate rep replicateid replicatenumber replicateno repno replica replicat "
    "replikat run runno runnumber pcr pcrno pcrrep pcrreplicate pcrnumber wiederholung repetition",
    "locus": "locus marker locusname markername loci lokus marqueur marcador markor",
    "plate": "plate plateid platename plateno platenumber pcrplate platta platte plaque placa "
    "runname runid batch",
    "occasion": "occasion occ occasionid samplingoccasion captureoccasion secondaryoccasion "
    "secondary session sessionid tillfalle ocasion",
    "date": "date collectiondate datecollected sampledate samplingdate datesampled eventdate "
    "dateofcollection collected datefound datum dato fecha funnetdatum funnetdato fynddatum "
    "funddatum sammeldatum datetime",
    "period": "period primaryperiod primary primaryoccasion primarysession periode periodo "
    "session sessionid",
    "site": "site siteid sitename trap trapid station stationid snag snagid detector location "
    "locality lokal standort sitio",
    "x": "x east easting utmx utme utmeast utmeasting xcoord xcoordinate coordx xutm ost oest "
    "rechtswert lon long lng longitude decimallongitude",
    "y": "y north northing utmy utmn utmnorth utmnorthing ycoord ycoordinate coordy yutm nord "
    "hochwert lat latitude decimallatitude",
    "sex": "sex gender geneticsex sexe sexo sesso geschlecht kon kjønn køn geslacht spol płec "
    "pohlavi sukupuoli пол",
    "group": "group grupp gruppe groupe grupo stratum",
    "species": "species speciesid geneticspecies speciesname taxon art tierart espece especie "
    "specie laji vrsta gatunek",
}
SYNONYMS = {role: words.split() for role, words in _SYNONYMS.items()}
SHEET_ROLES = ("occasion", "date", "period", "site", "x", "y", "sex", "group")

_NEVER_A_LOCUS = re.compile(
    r"(comment|kommentar|note|remark|observer|collector|technician|weight|mass|length|height|size"
    r"|peak|peakarea|area|age|year|month|day|time|week|season|elevation|altitude|utm|gps|coord"
    r"|coordinate|well|tube|box|extract|extraction|quality|score|conc|concentration|total|count"
    r"|pop|population|region|zone|species|individual|animal|tag|eartag|parent|mother|father|photo"
    r"|temp|temperature|depth|distance|date|site|plate|run|id|name|sample|flag|status|type)s?"
)
_CONSENSUS = re.compile(r"[ck]ons(en[sz]\w{0,12})?")

_CONFLICT = re.compile(r"(sex)?[ck]onfli[ck]?t\w{0,2}")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Without case, accents, spaces or signs."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if letter.isalnum()) or text.strip()


@lru_cache(maxsize=4096)
def _bare(heading: str) -> str:
    """Folded, and without a unit in brackets."""
    return fold(re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]$", "", heading))


def is_measure(heading: str) -> bool:
    """Whether a pair of such columns holds numbers like alleles' in the ordinary way."""
    return bool(
        re.fullmatch("(size|height|peak|peakarea|area|length|weight|mass)s?", _bare(heading))
    )


def is_never_a_locus(heading: str) -> bool:
    return bool(_NEVER_A_LOCUS.fullmatch(_bare(heading)))


def says_consensus(text: str) -> bool:
    return "ons" in text.lower() and bool(_CONSENSUS.fullmatch(fold(text)))


def says_conflict(text: str) -> bool:
    return "onfl" in text.lower() and bool(_CONFLICT.fullmatch(fold(text)))


def names_degrees(heading: str) -> bool:
    return bool(re.search(r"^(decimal|gps)?(lat|lon|lng)|degree", fold(heading))) or "°" in heading


def names_role(heading: str, role: str, study: Study) -> bool:
    named = getattr(study.columns, role) or ()
    return fold(heading) in map(fold, named) or _bare(heading) in SYNONYMS[role]


def find_named(headings: Sequence[str], name: str | None) -> int | None:
    """The column with this heading, or failing that with one that folds to the same."""
    if not name:
        return None
    if name in headings:
        return headings.index(name)
    return next((i for i, heading in enumerate(headings) if fold(heading) == fold(name)), None)


def find_role(headings: Sequence[str], role: str, study: Study) -> int | None:
    """The column that the study file names, or else the likeliest that it has not claimed."""
    named = getattr(study.columns, role)
    if named == ():
        return None
    for name in named or ():
        if (found := find_named(headings, name)) is not None:
            return found
    claimed = {fold(name) for _, names in study.columns for name in names or ()}
    claimed |= {
        fold(name) for name in (study.known_identity, study.known_names, *study.loci) if name
    }
    free = ["" if fold(heading) in claimed else _bare(heading) for heading in headings]
    return next((free.index(word) for word in SYNONYMS[role] if word in free), None)


def find_roles(headings: Sequence[str], roles: Sequence[str], reading: Reading) -> dict[str, int]:
    """The column of each of `roles` that a heading names. Records the headings in `reading`."""
    reading.headings_seen.update(filter(None, headings))
    candidates = {role: find_role(headings, role, reading.study) for role in roles}
    found = {role: column for role, column in candidates.items() if column is not None}
    # A session is a period where there are occasions too, as in secr, and otherwise an occasion.
    if found.get("period") == found.get("occasion"):
        found.pop("period", None)
    # Alone, X is what R calls a column without a heading, and Y is a sex marker.
    if ("x" in found) != ("y" in found):
        found = {role: column for role, column in found.items() if role not in ("x", "y")}
    return found


def describe_roles(headings: Sequence[str], roles: dict[str, int]) -> str:
    return ", ".join(
        f"{role} from " + (quoted(headings[column]) if headings[column] else f"column {column + 1}")
        for role, column in roles.items()
    )
