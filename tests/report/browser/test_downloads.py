from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

SVG = "{http://www.w3.org/2000/svg}"


def _download(page, button):
    with page.expect_download() as started:
        button.press("Enter")
    return started.value


def test_every_figure_downloads_as_an_svg_that_stands_alone(visit, survey_page, hostile):
    page, texts = visit(survey_page), set()
    figures = page.locator("main figure").all()
    assert len(figures) >= 10
    for figure in figures:
        saved = _download(page, figure.get_by_role("button", name="Download SVG"))
        picture = ElementTree.parse(saved.path()).getroot()
        assert saved.suggested_filename.endswith(".svg")
        assert (picture.tag, picture.get("width")) in {(f"{SVG}svg", f"{mm}mm") for mm in (90, 180)}
        own = {text.text for text in picture.iter(f"{SVG}text")}
        assert {key[2:] for key in figure.locator(".keys li").all_text_contents()} <= own
        ids = {f"#{element.get('id')}" for element in picture.iter()}
        links = {v for e in picture.iter() for key, v in e.attrib.items() if key.endswith("href")}
        assert links <= ids
        texts |= own
        page.wait_for_timeout(110)  # Chromium drops downloads beyond ten a second
    assert hostile["locus"] in texts


@pytest.mark.parametrize(
    ("title", "file", "millimetres", "colour"),
    [
        ("Samples per animal", "samples-per-animal.png", 90, (0, 114, 178)),
        ("Where the samples were found", "where-the-samples-were-found.png", 180, (213, 94, 0)),
    ],
)
def test_a_png_has_the_figure_at_600_dpi(visit, small_page, title, file, millimetres, colour):
    page = visit(small_page)
    saved = _download(page, page.get_by_role("button", name=f"Download PNG: {title}"))
    assert saved.suggested_filename == file
    with Image.open(saved.path()) as picture:
        assert picture.info["dpi"] == pytest.approx((600, 600), abs=0.1)
        assert picture.width == round(millimetres / 25.4 * 600)
        pixels = np.asarray(picture.convert("RGBA"))
    assert (pixels[..., 3] == 255).all()
    assert (pixels[..., :3] == colour).all(axis=2).sum() > 1000
