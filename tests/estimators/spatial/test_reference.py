"""Every fit of R's secr in ../shared, on its own mask."""

import pytest

from verification.secr_fits import compare, references

FITS = 13


@pytest.mark.parametrize("row", range(FITS))
def test_density_errors_and_coefficients_agree(shared, row):
    fits = references(shared)
    assert len(fits) == FITS
    figures = list(compare(fits[row], shared))
    assert len(figures) >= 6
    assert [figure.row() for figure in figures if not figure.within] == []
