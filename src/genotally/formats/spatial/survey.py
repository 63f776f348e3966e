"""A study's samples laid beside its detectors or tracks, and its habitat."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.spatial.calendar import Calendar
from genotally.formats.spatial.detectors import read_detectors, usual_spacing
from genotally.formats.spatial.plane import Plane
from genotally.formats.spatial.search_cells import Tracks
from genotally.formats.spatial.sheets import site_numbers
from genotally.formats.wording import counted, did_you_mean, listed, quoted
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.model.notes import Note
from genotally.model.notes import places as notes
from genotally.model.samples import NO_OCCASION, Samples
from genotally.model.spatial import NO_DETECTOR, Detectors, Mask, Polygons
from genotally.model.study import Study

_WITHIN_CELL = 0.75  # spacings from a detector: a little over half the diagonal of its cell
_GPS_ERROR = 50.0  # metres
_IF_CHANCE_FIND = "If it was found outside the survey, empty its site and coordinates."


@dataclass(frozen=True, eq=False)
class FieldSurvey:
    """What density needs besides the Dataset, which has the detectors."""

    tracks: Tracks | None
    habitat: Mask | Polygons | None
    region: Mask | Polygons | None
    notes: tuple[str, ...]
    warnings: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Finds:
    """Samples or captures. `names` word each for messages, and `places` has NaN for unknown."""

    names: Sequence[str]
    sites: Sequence[str]
    places: Floats
    occasion: Integers

    @classmethod
    def of(cls, samples: Samples) -> "Finds":
        table = samples.table
        names = [f"Sample {quoted(name)}" for name in table["sample"]]
        places = table[["x", "y"]].to_numpy(float)
        return cls(names, table["site"].tolist(), places, table["occasion"].to_numpy())

    @property
    def located(self) -> Booleans:
        return np.asarray(np.isfinite(self.places).all(axis=1))

    def at(self, detectors: Detectors) -> Integers:
        """Each one's detector: that of its site, or without a site the one that it lies by."""
        from scipy.spatial import KDTree

        detector = np.array(site_numbers(self.sites, detectors.names), dtype=np.int64)
        unnamed = np.flatnonzero(self.located & (np.array(self.sites) == ""))
        tree, reach = KDTree(detectors.places), _WITHIN_CELL * usual_spacing(detectors.places)
        for occasion in np.unique(self.occasion[unnamed]):
            own = unnamed[self.occasion[unnamed] == occasion]
            distance, nearest = tree.query(self.places[own])
            # A detector that was moved a little has two names, of which one was in use.
            if len(used := np.flatnonzero(detectors.effort[:, occasion])):
                apart, other = KDTree(detectors.places[used]).query(self.places[own])
                nearest = np.where(apart <= distance + reach / 10, used[other], nearest)
            detector[own] = np.where(distance <= reach, nearest, NO_DETECTOR)
        return detector


def with_detectors(dataset: Dataset, reading: Reading) -> Dataset:
    """With the study's detectors, whose places the samples without coordinates take."""
    study, samples = reading.study, dataset.samples
    if not study.detectors:
        return replace(dataset, crs=reading.crs)
    if study.tracks:
        raise InputError("detectors and tracks both give the effort. Keep one of the two keys.")
    finds, calendar = Finds.of(samples), Calendar.of(samples, study.occasions)
    plane = Plane(reading.crs, finds.places[finds.located], "the sample sheet")
    file = read_detectors(study.detectors, plane, reading)
    detectors = file.on(calendar, reading)
    detector = place_finds(finds, detectors, calendar, file.name, reading)
    placed = detector != NO_DETECTOR
    _warn_of_placeless(samples, placed, "site or coordinates", reading)
    _check_coordinates(samples.table[placed], detectors, detector[placed], file.name, reading)
    places = np.where((placed & ~finds.located)[:, None], detectors.places[detector], finds.places)
    table = samples.table.assign(x=places[:, 0], y=places[:, 1])
    return replace(
        dataset, samples=replace(samples, table=table), detectors=detectors, crs=plane.crs
    )


def place_finds(
    finds: Finds, detectors: Detectors, calendar: Calendar, file: str, reading: Reading
) -> Integers:
    """`Finds.at`, refusing those at no detector in `file`, or at one that was not in use."""
    detector, counts = finds.at(detectors), finds.occasion != NO_OCCASION
    lost, named = counts & (detector == NO_DETECTOR), np.array(finds.sites) != ""

    def unknown(index: int) -> str:
        site = finds.sites[index]
        cure = did_you_mean(site, detectors.names) or " Add it there, or correct the name."
        return f"the site {quoted(site)} is not in {file}.{cure}"

    def idle(index: int) -> str:
        return (
            f"the detector {quoted(detectors.names[detector[index]])} has no effort on occasion "
            f"{calendar.name(finds.occasion[index])} in {file}. Correct the effort, the site or "
            "the occasion."
        )

    unused = counts & ~lost & (detectors.effort[detector, finds.occasion] == 0)
    _refuse(finds, lost & named, unknown, reading)
    astray = f"it lies at no detector of {file}. Give its site. {_IF_CHANCE_FIND}"
    _refuse(finds, lost & ~named & finds.located, lambda _: astray, reading)
    _refuse(finds, unused, idle, reading)
    reading.stop_on_problems()
    return detector


def _refuse(finds: Finds, wrong: Booleans, problem: Callable[[int], str], reading: Reading) -> None:
    shown = np.flatnonzero(wrong)[:MOST_OF_A_KIND].tolist()
    reading.refuse([f"{finds.names[index]}: {problem(index)}" for index in shown], int(wrong.sum()))


def _warn_of_placeless(samples: Samples, placed: Booleans, needed: str, reading: Reading) -> None:
    counts = (samples.table["occasion"] != NO_OCCASION).to_numpy()
    if not (placed & counts).any():
        raise InputError(
            f"No sample has {needed}, which density needs. Add the columns to the sample sheet, or "
            "name yours with columns: {site: ..., x: ..., y: ...}."
        )
    if names := samples.table.loc[counts & ~placed, "sample"].tolist():
        have = counted(len(names), "sample has", "samples have")
        reading.warn(notes.NO_PLACE(samples=have, needed=needed, names=listed(names)))


def _check_coordinates(
    samples: pd.DataFrame, detectors: Detectors, detector: Integers, file: str, reading: Reading
) -> None:
    """Samples that have both a site and coordinates show whether the two files agree."""
    own, listed_at = samples[["x", "y"]].to_numpy(float), detectors.places[detector]
    reach = max(_WITHIN_CELL * usual_spacing(detectors.places), _GPS_ERROR)
    away = np.hypot(*(own - listed_at).T) > reach
    if 2 * away.sum() > np.isfinite(own).all(axis=1).sum():
        swapped = np.median(np.hypot(*(own[:, ::-1] - listed_at)[away].T)) <= reach
        reason = "x and y are swapped in one" if swapped else "they are in different systems"
        raise InputError(
            f"{file}: most samples' coordinates are far from their site's here, as if {reason}. "
            "Correct them, or ignore the samples' with columns: {x: [], y: []}."
        )
    if names := samples.loc[away, "sample"].tolist():
        have = counted(len(names), "sample has", "samples have")
        reading.warn(notes.AWAY_FROM_SITE(samples=have, file=file, names=listed(names)))


def read_survey(reading: Reading, dataset: Dataset) -> FieldSurvey | None:
    """The study's tracks, habitat and region on the dataset's plane. None without any effort."""
    study, samples, detectors = reading.study, dataset.samples, dataset.detectors
    finds, tracks = Finds.of(samples), None
    if detectors:
        plane = Plane(dataset.crs, detectors.places, "the detectors")
        detector = finds.at(detectors)
        places = np.where((detector != NO_DETECTOR)[:, None], detectors.places[detector], np.nan)
        finds = replace(finds, places=places)
    elif study.tracks:
        from genotally.formats.spatial.tracks import read_tracks

        _warn_of_placeless(samples, finds.located, "coordinates", reading)
        plane = Plane(dataset.crs, finds.places[finds.located], "the sample sheet")
        calendar = Calendar.of(samples, study.occasions)
        tracks = read_tracks(study.tracks, calendar, plane, reading)
        _check_tracks(finds, tracks, calendar, reading)
    else:
        return None
    habitat, region = read_areas(finds, plane, reading)
    found = dict.fromkeys(reading.notes), dict.fromkeys(reading.warnings)
    return FieldSurvey(tracks, habitat, region, tuple(found[0]), tuple(found[1]))


def _check_tracks(finds: Finds, tracks: Tracks, calendar: Calendar, reading: Reading) -> None:
    _, distance = tracks.nearest(finds.places, finds.occasion)

    def off_track(index: int) -> str:
        where = (
            f"is {distance[index]:,.0f} m from the nearest"
            if distance[index] < np.inf
            else "has no"
        )
        return (
            f"it {where} track of occasion {calendar.name(finds.occasion[index])}. Add the track, "
            f"correct the sample or raise off_track. {_IF_CHANCE_FIND}"
        )

    counts = finds.located & (finds.occasion != NO_OCCASION)
    _refuse(finds, counts & (distance > reading.study.off_track), off_track, reading)


def read_areas(
    finds: Finds, plane: Plane, reading: Reading
) -> tuple[Mask | Polygons | None, Mask | Polygons | None]:
    """The habitat, which must hold the finds, and the region. Raises all problems so far."""
    study, habitat, region = reading.study, None, None
    if study.habitat or study.region:
        from genotally.formats.spatial.habitat import distances_outside, read_habitat

        with reading.collecting():
            region = read_habitat(study.region, plane, reading) if study.region else None
        with reading.collecting():
            habitat = read_habitat(study.habitat, plane, reading) if study.habitat else None
    if habitat and study.habitat:
        counts, outside = (
            finds.located & (finds.occasion != NO_OCCASION),
            np.zeros(len(finds.names)),
        )
        outside[counts] = distances_outside(habitat, finds.places[counts])
        file = study.habitat.name
        _refuse(
            finds,
            outside > min(_GPS_ERROR, usual_spacing(plane.anchor)),
            lambda index: (
                f"it lies {outside[index]:,.0f} m outside the habitat of {file}, where no animal "
                "is meant to live. Widen the habitat, or correct the place."
            ),
            reading,
        )
    reading.stop_on_problems()
    return habitat, region


def lacks_effort(study: Study, samples: Samples) -> bool:
    """Whether the study has places, but not what else a density needs."""
    has_places = bool(study.habitat) or Finds.of(samples).located.any()
    return bool(has_places and study.abundance and not (study.detectors or study.tracks))
