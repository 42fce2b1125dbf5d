"""Runs the commands of docs/panel-example.md on a service, and rewrites its output, table and picture."""

import argparse
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from PIL import Image
from threadpoolctl import threadpool_limits

from benchmarks import report
from snn_core import Options, functional
from snn_core.options import Method
from tests.browser.stage import chromium
from tests.harness import ServeProcess

PAGE = "panel-example.md"
TREATED, FIRST_YEAR, LEVEL = "California", 1989, 0.9
METHODS: tuple[Method, ...] = ("panel", "snn", "hybrid")


def follow_the_page(file: Path, url: str) -> None:
    def snn(*words: object) -> str:
        return subprocess.check_output(
            [sys.executable, "-m", "app.cli", *map(str, words), "--url", url], text=True
        )

    snn("upload", "prop99", file, "--treatment-field", "treated")
    report.write_block(PAGE, "effect", f"```text\n{snn('effects', 'prop99', '--confidence', LEVEL)}```")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1240, "height": 900}, device_scale_factor=1.5)
        page.goto(f"{url}/#matrix=prop99")
        page.locator("#effects-confidence").select_option(str(LEVEL))
        page.locator(".headline", has_text=f"{LEVEL:.0%} interval").wait_for()
        picture = Image.open(BytesIO(page.locator("#effects").screenshot(animations="disabled"))).convert(
            "RGB"
        )
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        report.DOCS / "images/prop99.png", optimize=True
    )


def effect(sales: pd.DataFrame, state: str, method: Method) -> tuple[float, bool]:
    """The state's average effect from the first treated year on, and whether its interval holds 0."""
    hidden = np.outer(sales.index == state, sales.columns >= FIRST_YEAR)
    weights, options = np.full(hidden.sum(), 1 / hidden.sum()), Options(method=method, confidence=LEVEL)
    untreated = functional(sales.mask(hidden).to_numpy(), *np.nonzero(hidden), weights, options)
    actual, interval = sales.to_numpy()[hidden].mean(), untreated.confidence_interval
    return actual - untreated.estimate, interval.lower <= actual <= interval.upper


def placebo_row(sales: pd.DataFrame, method: Method) -> report.Row:
    controls = sales.drop(TREATED)
    effects, held = np.array([effect(controls, state, method) for state in controls.index]).T
    return {
        "Method": f"`{method}`",
        "California's effect": f"{effect(sales, TREATED, method)[0]:.1f}".replace("-", "−"),
        "Placebo RMSE": f"{np.sqrt(np.mean(effects**2)):.1f}",
        f"{LEVEL:.0%} intervals that hold 0": f"{held.sum():.0f} of {len(held)}",
    }


def main(file: Path) -> None:
    with TemporaryDirectory() as folder, ServeProcess(Path(folder)) as server:
        follow_the_page(file, server.url)
    sales = pd.read_csv(file, sep=";").pivot(index="State", columns="Year", values="PacksPerCapita")
    with threadpool_limits(1):
        report.write_table(PAGE, "placebos", (placebo_row(sales, method) for method in METHODS))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds prop99/california_prop99.csv")
    path = parser.parse_args().folder / "prop99" / "california_prop99.csv"
    if not path.is_file():
        parser.error(f"{path} is missing; docs/{PAGE} says where to get it")
    main(path)
