import numpy as np
import pytest

CALLS = "Sample,L,L\nA,150,152\nB,150,150\nC,152,152\n"


def places(lab, sheet):
    dataset = lab.read(CALLS, sheet=sheet)
    return dataset.samples.table[["x", "y"]].to_numpy(), " ".join(
        map(str, dataset.notes + dataset.warnings)
    )


def test_the_cn_tower_is_where_maps_have_it(lab):
    """43°38'33.24" N, 79°23'13.7" W is 630,084 E, 4,833,438 N in zone 17."""
    found, said = places(lab, "sample,lat,lon\nA,43.6425667,-79.3871389\nB,43.6,79.4\nC,43.7,-79.5")
    assert found[0] == pytest.approx([630_084, 4_833_438], abs=1)
    assert np.isnan(found[1]).all()
    assert "EPSG:32617" in said
    assert "got no coordinates: B" in said


def test_distances_across_the_date_line_in_the_south(lab):
    """At 60 degrees, a degree of longitude is 55,800 m and one of latitude 111,412 m."""
    found, _ = places(lab, "sample,Longitude,Latitude\nA,179.95,-60\nB,-179.95,-60\nC,179.95,-60.1")
    assert np.hypot(*(found[1:] - found[0]).T) == pytest.approx([5_580, 11_141], rel=0.001)


@pytest.mark.parametrize(
    ("headings", "first", "second", "warned"),
    [
        ("lon,lat", [644426, 7096498], [608728, 7143877], False),
        ("x,y", [14.2031, 61.5012], [14.3, 61.6], True),
        ("x,y", [1, 2], [3, 4.5], False),
    ],
)
def test_other_coordinates_stay(lab, headings, first, second, warned):
    sheet = "sample,{}\nA,{},{}\nB,{},{}\nC,,\n".format(headings, *first, *second)
    found, said = places(lab, sheet)
    assert found[:2].tolist() == [first, second]
    assert ("look like degrees" in said) == warned
