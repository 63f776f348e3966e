"""Findings about detectors, tracks, habitat and their coordinates."""

from genotally.model.notes.note import NoteKind

DEGREES_GUESSED = NoteKind(
    "degrees_guessed",
    "{file}: the coordinates look like degrees, and were taken as longitude and latitude, near "
    "{middle}. If that is right, head them longitude and latitude; if not, give them in metres.",
)
CRS_GUESSED = NoteKind(
    "crs_guessed",
    "{file}: the coordinates in metres were taken to be in {crs}, in which this file and the "
    "others agree. Another datum would move them by up to some hundred metres: set crs to be sure.",
)
CLOSE_DETECTORS = NoteKind(
    "close_detectors",
    "{file}: the detectors are about {spacing:.2g} m apart. If the coordinates are in kilometres, "
    'head them "x (km)" and "y (km)", or the density will be a million times too high. '
    "Write metres without a mark for thousands.",
)
BLANK_EFFORT = NoteKind(
    "blank_effort",
    "{place}: {cells} empty, and taken as no effort. Write 0 where a detector was not in use.",
)
EFFORT_UNUSED = NoteKind(
    "effort_unused",
    "{file}: the effort of {occasions} is in none of the samples' occasions, and was left out.",
)
TEXT_AMONG_NUMBERS = NoteKind(
    "text_among_numbers",
    "{file}, column {column}: it has {texts} among numbers, so a model would take every value for "
    "a category. If it is a quantity, write only numbers.",
)
COVARIATE_VARIES = NoteKind(
    "detector_covariate_varies",
    "{file}: {columns} changes between the rows of one detector, so it can't be a covariate.",
    "info",
)
ROUTES_AS_TRACKS = NoteKind(
    "routes_as_tracks",
    "{file}: it has no recorded track, so its planned routes were taken as searched.",
)
NO_TRACK = NoteKind("no_track", "{file}: it has no track, and was left out.")
REPEATED_TRACKS = NoteKind(
    "repeated_tracks",
    "{file}: {tracks} the same points and times as an earlier one, and counted once.",
)
SHAPES_LEFT_OUT = NoteKind("shapes_left_out", "{file}: left out {shapes} that {are} not {wanted}.")
OUTLINE_GUESSED = NoteKind(
    "outline_guessed",
    "{file}: the points are not a grid of cells, and were taken as the corners of one polygon of "
    "{area:,.4g} km².",
)
AWAY_FROM_SITE = NoteKind(
    "away_from_site",
    "{samples} coordinates far from the site's in {file}: {names}. Density goes by the site, so "
    "check both.",
)
NO_PLACE = NoteKind(
    "no_place", "{samples} no {needed}, and so no part in the estimate of density: {names}."
)
REMOVALS = NoteKind(
    "removals",
    "{file}: {captures} a negative occasion, for an animal that was not released. Density is "
    "estimated as if it had been.",
)
NO_EFFORT = NoteKind(
    "no_effort",
    "No density: it needs the effort too, even where nothing was found. Add detectors (a sheet of "
    "all sites) or tracks (the routes searched) to the study file.",
    "info",
)
