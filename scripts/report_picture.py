"""Makes docs/report.png, the first screen of the bear example's report."""

import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from browser import find_browser, open_page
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
    with tempfile.TemporaryDirectory() as folder:
        page, screen = Path(folder, "report.html"), Path(folder, "screen.png")
        page.write_text(report + FIRST_SCREEN_ONLY, encoding="utf-8")
        size = f"--window-size={WIDTH},{HEIGHT}", f"--force-device-scale-factor={SCALE}"
        open_page(page, *size, f"--screenshot={screen}")
        with Image.open(screen) as picture:
            colours = picture.convert("RGB")
    framed = ImageOps.expand(colours.crop(ImageOps.invert(colours).getbbox()), MARGIN, "white")
    framed.quantize(256).save(ROOT / "docs/report.png", optimize=True)


if __name__ == "__main__":
    main()
