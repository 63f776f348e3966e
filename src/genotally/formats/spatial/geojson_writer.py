"""Samples and individuals as points for a GIS (RFC 7946)."""

import json

import numpy as np
import pandas as pd

from genotally.formats.spatial.plane import to_degrees

# Without this a GIS would take metres on an unnamed plane for degrees.
_UNKNOWN_PLANE = 'LOCAL_CS["Unknown plane: set crs in the study file",UNIT["metre",1]]'


def points_text(rows: pd.DataFrame, crs: str) -> str:
    """A point for each row with an x and y, whose other columns are its properties.

    In longitude and latitude where `crs` is known, and otherwise as they are.
    """
    places = rows[["x", "y"]].to_numpy(float)
    places = to_degrees(places, crs).round(7) if crs else places.round(2)
    known = np.asarray(np.isfinite(places).all(axis=1))
    properties = rows.loc[known].drop(columns=["x", "y"]).round(6).astype(object)
    properties = properties.where(properties.notna() & (properties != ""), None)
    features = (
        json.dumps(
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": place},
                "properties": own,
            },
            ensure_ascii=False,
        )
        for place, own in zip(places[known].tolist(), properties.to_dict("records"), strict=True)
    )
    plane = json.dumps({"type": "name", "properties": {"name": _UNKNOWN_PLANE}})
    head = '{"type": "FeatureCollection", ' + f'"crs": {plane}, ' * (not crs)
    return head + '"features": [\n' + ",\n".join(features) + "\n]}\n"
