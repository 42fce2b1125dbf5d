"""Takes the README's picture of the explorer: `make screenshot`."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.browser.stage import chromium, demo_store
from tests.harness import api_thread

PICTURE = Path(__file__).parents[2] / "docs/images/explorer.png"


def main():
    with (
        TemporaryDirectory() as folder,
        demo_store(Path(folder)) as settings,
        api_thread(settings) as api,
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.goto(str(api.base_url))
        page.locator(".tiles").wait_for()
        page.locator(".cross").wait_for()
        page.locator(".ranking").wait_for()
        picture = Image.open(BytesIO(page.screenshot(full_page=True, animations="disabled")))
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
