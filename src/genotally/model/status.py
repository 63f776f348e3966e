"""What matching made of a sample, and what may be wrong with an animal, in the tables' words."""

from enum import StrEnum

# A sample is assigned to an animal from this probability up.
RESOLVED = 0.9


class Status(StrEnum):
    ASSIGNED = "assigned"
    UNRESOLVED = "unresolved"
    MIXED = "mixed"
    FOREIGN = "foreign"
    LEFT_OUT = "left out"


# The samples that are no animal of the population.
SET_ASIDE = (Status.MIXED, Status.FOREIGN)
