"""Makes docs/images/report.png from the demo: `python -m bench.make_report_image`."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image

import gridloc
from tests.support.browser import open_report, start_browser

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "report.png"


def main():
    programs = shutil.which("chromium"), shutil.which("chromedriver")
    with tempfile.TemporaryDirectory() as folder, start_browser(*programs) as browser:
        report = gridloc.report(gridloc.demo(), Path(folder) / "synthetic demo.html")
        browser.set_window_size(1660, 1120)
        open_report(browser, report.path, "#events/469157")
        picture = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(IMAGE, optimize=True)


if __name__ == "__main__":
    main()
