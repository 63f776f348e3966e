"""Limits well above real use, checked before the memory they guard is allocated."""

from genotally.model.errors import InputError

FILE_BYTES = 500_000_000
WORKBOOK_BYTES = 500_000_000  # once unpacked
TABLE_CELLS = 100_000_000
TABLE_COLUMNS = 16_384
CALLS_FILES = 10_000

SETTINGS_BYTES = 1_000_000
SETTINGS_DEPTH = 20
SETTINGS_VALUES = 100_000  # with aliases expanded

MASK_CELLS = 500_000  # in a fit of density

CALLS = 20_000_000
SAMPLES = 200_000
LOCI = 1_000
SAMPLE_LOCI = 20_000_000
ALLELES_PER_LOCUS = 250
ALLELES_PER_CALL = 12
REPLICATES = 100
OCCASIONS = 1_000

# Capture histories, once their frequencies are expanded.
ANIMALS = 1_000_000
HISTORY_CELLS = 20_000_000
DETECTIONS = 20_000_000
DETECTIONS_OF_ONE = 10_000

DETECTORS = 100_000
MASK_ROWS = 2_000_000


def require_within(count: int, limit: int, what: str, where: str, cure: str) -> None:
    """Raises InputError if `count` of `what` is over `limit`; `where` and `cure` frame it."""
    if count > limit:
        raise InputError(f"{where}: {count:,} {what} is over the limit of {limit:,}. {cure}")


def require_few_loci(count: int, file: str) -> None:
    require_within(count, LOCI, "loci", file, "Keep fewer in the file.")
