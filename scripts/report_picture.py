"""Makes docs/report.png, the first screen of the bear example's report."""

import io
import sys
from pathlib import Path

from PIL import Image, ImageOps

from browser import chromium, find_browser
from genotally.formats.settings.study_file import load_study
from genotally.pipeline.analysis import find
from genotally.report.page import render_report

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT, SCALE = 1200, 1000, 1.5
MARGIN = 36  # pixels
FIRST_SCREEN_ONLY = "<style>section + section, footer { display: none; }</style>"


def main():
    if not find_browser():
        sys.exit("Chromium is not on PATH.")
    report = render_report(find(load_study(ROOT / "resources/bears/study.yaml")), {})
    with chromium() as browser:
        page = browser.new_page(
            viewport={"width": WIDTH, "height": HEIGHT}, device_scale_factor=SCALE
        )
        page.set_content(report + FIRST_SCREEN_ONLY)
        with Image.open(io.BytesIO(page.screenshot())) as picture:
            colours = picture.convert("RGB")
    framed = ImageOps.expand(colours.crop(ImageOps.invert(colours).getbbox()), MARGIN, "white")
    framed.quantize(256).save(ROOT / "docs/report.png", optimize=True)


if __name__ == "__main__":
    main()
