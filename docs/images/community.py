"""Makes the README's picture: the headline and the map from the page of the community example.

From the repository's root, with Chromium installed: python -m docs.images.community [RESULT_FOLDER]
"""

import sys
import tempfile
from pathlib import Path

import tieline
from tests import browser

PICTURE = Path(__file__).with_suffix(".png")
ONLY_HEADLINE_AND_MAP = """
    nav, figcaption, .remarks, h2, footer, section:not([aria-label=Answer], [aria-label=Map]) { display: none }
    section { margin-top: 14px }
    header { padding-top: 20px }
    main { padding-bottom: 20px }
"""


def main(stored: str | None = None) -> None:
    if lack := browser.lack():
        sys.exit(f"The picture needs a browser, but {lack}.")
    result = tieline.load_result(stored) if stored else tieline.run("community")
    with tempfile.TemporaryDirectory() as scratch, browser.chromium() as chromium:
        path = result.save(Path(scratch, "community")) / "report.html"
        with browser.opened(chromium, path, 1200, device_scale_factor=1.5) as page:
            page.add_style_tag(content=ONLY_HEADLINE_AND_MAP)
            page.screenshot(path=PICTURE, full_page=True)
    print(f"Written to {PICTURE}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
