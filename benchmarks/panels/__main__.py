"""Rewrites the tables of docs/panels.md."""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from benchmarks import report
from benchmarks.panels import data, peers
from benchmarks.panels.placebos import DESIGNS, OPTIONS, Result, one_unit, rms, run
from snn_core import effects, looks_like_panel

PAGE = "panels.md"
TROP_UNITS = 20


def placebos(folder: Path) -> None:
    sets = {"development": list(data.development(folder)), "fresh": list(data.fresh())}
    everything = [panel for panels in sets.values() for panel in panels]
    found = {
        (name, panel): run(panel, masks(panel)) for name, masks in DESIGNS.items() for panel in everything
    }
    rows = (
        {"Design": name, "Panels": f"{len(panels)} {kind}"}
        | _summary([found[name, panel] for panel in panels])
        for name in DESIGNS
        for kind, panels in sets.items()
    )
    report.write_table(PAGE, "placebos", rows, labels=2)
    rows = (
        {
            "Panel": panel.name,
            "Set": kind,
            "Size": "{} × {}".format(*panel.values.shape),
            "Hidden": panel.hidden,
        }
        | {name: f"{found[name, panel].cells.rmse:.2f}" for name in DESIGNS}
        | {"Looks like a panel": "yes" if looks_like_panel(panel.values) else "no"}
        for kind, panels in sets.items()
        for panel in panels
    )
    report.write_table(PAGE, "each", rows, labels=2)


def _summary(results: list[Result]) -> dict[str, str]:
    row = {}
    for name, scores in (("Cell", [r.cells for r in results]), ("Average", [r.averages for r in results])):
        row[f"{name}: RMSE"] = f"{gmean([each.rmse for each in scores]):.3f}"
        row[f"{name}: covers"] = report.percent(np.mean([each.coverage for each in scores]))
        row[f"{name}: length"] = f"{gmean([each.length for each in scores]):.2f}"
    return row | {"False alarms": report.percent(np.mean([each.alarms for each in results]))}


def trop(folder: Path) -> None:
    rows = []
    for panel in data.classic(folder):
        values, masks = panel.values, one_unit(panel)
        masks = [masks[unit] for unit in np.random.default_rng(0).permutation(len(masks))[:TROP_UNITS]]
        errors = {
            "panel": [effects(values, mask).estimate for mask in masks],
            "SDID": [np.mean(values[mask] - peers.sdid_cells(values, mask)) for mask in masks],
            "TROP": peers.trop_effects(values, masks),
        }
        rows.append({"Panel": panel.name} | {name: f"{rms(each):#.3g}" for name, each in errors.items()})
    report.write_table(PAGE, "trop", rows)


def speed(_: Path) -> None:
    rng, (units, periods) = np.random.default_rng(0), (1000, 100)
    mask = np.outer(np.arange(units) < 100, np.arange(periods) >= 90)
    factors = rng.normal(size=(units, 3)) @ rng.normal(size=(3, periods)).cumsum(1)
    values = factors + rng.normal(size=(units, periods)).cumsum(1) + 5 * mask

    def ours() -> tuple[float, float]:
        found = effects(values, mask, OPTIONS)
        return found.estimate, found.confidence_interval.standard_error

    ours()  # loads the kernels
    measured = {}
    for name, work in (("`effects`", ours), ("`diff-diff`'s SDID", lambda: peers.sdid_effect(values, mask))):
        start = time.process_time()
        measured[name] = *work(), time.process_time() - start
    rows = (
        {"Estimator": name, "Estimate": f"{estimate:.2f}", "Standard error": f"{error:.2f}"}
        | {"CPU seconds": f"{seconds:.2f}", "Ratio": f"{seconds / measured['`effects`'][2]:.0f}"}
        for name, (estimate, error, seconds) in measured.items()
    )
    report.write_table(PAGE, "speed", rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (placebos, trop, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds prop99/california_prop99.csv, panels/CPS.csv and panels/PENN.csv"
    )
    parser.add_argument("studies", nargs="*", metavar="|".join(studies), help="all, unless given")
    given = parser.parse_args()
    if unknown := set(given.studies) - set(studies):
        parser.error(f"there is no study named {unknown.pop()}")
    try:
        with threadpool_limits(1):
            for name in given.studies or studies:
                studies[name](given.folder)
    except FileNotFoundError as missing:
        parser.error(f"{missing}; docs/{PAGE} says where to get it")
