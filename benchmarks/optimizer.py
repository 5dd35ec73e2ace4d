"""The optimizer's accuracy, speed and memory. Times are CPU seconds on one core, after compilation.

    python benchmarks/optimizer.py [--only accuracy speed strategies growth] [--store out/chess ...]

It needs no pictures: the tables are made up, with the paper's ratios of I, P and M. `--store` runs the
strategies on the tables of real stores instead.
"""

import argparse
import json
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from typing import Any

import numpy as np
from measuring import print_header, print_row, print_target

from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches_csv import read_navigation
from navstream.optimize.cost import evaluate
from navstream.optimize.model import CostModel
from navstream.optimize.settings import STRATEGIES
from navstream.optimize.solve import branch_and_bound, optimize_structure
from navstream.rates.structure import read_structure
from navstream.rates.tables import read_rates

TESTS = Path(__file__).parent.parent / "tests"
sys.path.insert(0, str(TESTS))

from optimize.made_up_tables import grid_problem, random_problem, random_structure  # noqa: E402
from optimize.plain_recursion import every_structure, plain_transmission  # noqa: E402

PRICE = 0.1
MODES = ("merged", "direct")
Target = tuple[str, str, str, bool]


def timed(
    work: Callable[..., Any], *arguments: object, repeats: int = 1, **options: object
) -> tuple[Any, float]:
    start = time.process_time()
    results = [work(*arguments, **options) for _ in range(repeats)]
    return results[0], (time.process_time() - start) / repeats


def read_tables(folder: Path) -> tuple[Any, Any]:
    return read_rates(folder / "rates.csv"), read_navigation(folder / "navigation.csv")


def accuracy() -> list[Target]:
    errors = []
    for folder in sorted((TESTS / "optimize" / "cases").iterdir()):
        expected = json.loads((folder / "expected.json").read_text())
        lifetime = Lifetime(expected["mean_lifetime"], expected["max_lifetime"])
        for row in expected["costs"]:
            model = CostModel(row["mode"], row["buffer"], lifetime, row["weights"])
            cost = evaluate(*read_tables(folder), read_structure(folder / "structure.json"), model)
            errors.append(abs(cost.transmission_bits / row["transmission_bits"] - 1))
    for seed, (views, mode, weights) in enumerate(list(product((1, 4), MODES, ("exact", "paper"))) * 3):
        table, navigation = random_problem(seed, views=views)
        problem = (
            table,
            navigation,
            random_structure(table, seed, 0.97),
            CostModel(mode, "flexible", Lifetime(), weights),
        )
        if (plain := plain_transmission(*problem)) < np.inf:
            errors.append(abs(evaluate(*problem).transmission_bits / plain - 1))

    gaps = []
    for seed, mode in product(range(100, 109), MODES):
        table, navigation = random_problem(seed, 1, *[(4, 1, 0.6), (5, 1, 0.3), (2, 4, 0.5)][seed % 3])
        model = CostModel(mode, lifetime=Lifetime(5, 10))
        costs = [evaluate(table, navigation, structure, model) for structure in every_structure(table, model)]
        for price in (0.01, 0.1, 1, 10):
            least = min(cost.transmission_bits + price * cost.storage_bits for cost in costs)
            gaps.append(optimize_structure(table, navigation, price, model).objective / least - 1)
    return [
        (
            f"Largest relative error in {len(errors)} costs",
            "≤ 1e-6",
            f"{max(errors):.0e}",
            max(errors) <= 1e-6,
        ),
        (
            f"`best` over exhaustive search, worst of {len(gaps)}",
            "≤ 1%",
            f"{max(gaps):.2%}",
            max(gaps) <= 0.01,
        ),
    ]


def speed() -> list[Target]:
    table, navigation = grid_problem(8, "paper", views=1)
    model = CostModel(lifetime=Lifetime(10.5, 21))
    problem = (
        table,
        navigation,
        optimize_structure(table, navigation, PRICE, model, "flex-lm").structure,
        model,
    )
    ratio = timed(plain_transmission, *problem)[1] / timed(evaluate, *problem, repeats=20)[1]

    print_header(
        "5×5 units: lambda",
        "Weights",
        "Pruned",
        "Unpruned (s)",
        "Pruned (s)",
        "`flex-lm` (s)",
        "Objective gap",
    )
    table, navigation = grid_problem(5, "paper")
    ratios, gaps, same = [], [], True
    for price, weights in [*product((0.01, 0.03, 0.1, 0.5), ["exact"]), (0.1, "paper")]:
        problem = table, navigation, price, CostModel(weights=weights)
        full, full_seconds = timed(branch_and_bound, *problem, prune=False)
        pruned, pruned_seconds = timed(branch_and_bound, *problem)
        quick, seconds = timed(optimize_structure, *problem, "flex-lm", repeats=5)
        ratios.append(full_seconds / seconds)
        gaps.append(abs(quick.objective / full.objective - 1))
        same &= pruned.structure == full.structure
        times = (f"{each:.2g}" for each in (full_seconds, pruned_seconds, seconds))
        print_row(f"{price:g}", weights, f"{pruned.pruned_share:.0%}", *times, f"{gaps[-1]:.2%}")
    return [
        ("One evaluation, 8×8 units, against the plain recursion", "≥ 500×", f"{ratio:.0f}×", ratio >= 500),
        (
            "`flex-lm` against unpruned Algorithm 2, slowest",
            "≥ 30×",
            f"{min(ratios):.0f}×",
            min(ratios) >= 30,
        ),
        ("Its objective, largest gap", "≤ 0.5%", f"{max(gaps):.2%}", max(gaps) <= 0.005),
        ("Pruned and unpruned structures", "the same", "the same" if same else "differ", same),
    ]


def strategies(stores: list[Path]) -> list[Target]:
    tables = {str(store): read_tables(store) for store in stores} or {"made up": grid_problem(16, "paper")}
    targets = []
    for name, (table, navigation) in tables.items():
        mode = "merged" if np.isfinite(table.merge_bits).any() else "direct"
        print_header(f"{name}, {mode}", "Objective", "Transmission", "Storage", "Landmarks", "Time (s)")
        runs = {
            strategy: timed(
                optimize_structure,
                table,
                navigation,
                PRICE,
                CostModel(mode, "fixed" if strategy == "fixed-ga" else "flexible"),
                strategy,
            )
            for strategy in STRATEGIES
        }
        paper = runs["flex-lm"][0]
        for strategy, (found, seconds) in runs.items():
            shares = (
                found.objective / paper.objective,
                found.cost.transmission_bits / paper.cost.transmission_bits,
                found.cost.storage_bits / paper.cost.storage_bits,
            )
            print_row(
                f"`{strategy}`",
                *(f"{share:.3f}" for share in shares),
                str(len(found.landmarks)),
                f"{seconds:.1f}",
            )
        slowest = max(seconds for _, seconds in runs.values())
        what = f"Slowest strategy, {len(table.units)} units ({name}, {mode})"
        targets.append((what, "about 60 s", f"{slowest:.0f} s", slowest <= 60))
    return targets


def run_alone(side: int, strategy: str) -> tuple[float, float, float]:
    """The objective, seconds and peak GiB, for a process that does nothing else."""
    optimize_structure(*grid_problem(2), PRICE)
    found, seconds = timed(optimize_structure, *grid_problem(side, "paper"), PRICE, strategy=strategy)
    return (
        found.objective,
        seconds,
        getrusage(RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20),
    )


def growth() -> list[Target]:
    print_header("Units", "T", "`flex-lm` (s)", "GiB", "`best` (s)", "GiB", "`best` / `flex-lm` objective")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for side in (8, 12, 16, 22, 30):
            runs = {name: pool.submit(run_alone, side, name).result() for name in ("flex-lm", "best")}
            cells = (cell for _, seconds, gib in runs.values() for cell in (f"{seconds:.2f}", f"{gib:.2f}"))
            print_row(
                str(side**2), str((side + 1) ** 2 // 3), *cells, f"{runs['best'][0] / runs['flex-lm'][0]:.3f}"
            )
    return [
        (
            f"`{name}`, 900 units",
            "< 2 GiB, about 300 s",
            f"{gib:.2f} GiB, {seconds:.0f} s",
            gib < 2 and seconds <= 300,
        )
        for name, (_, seconds, gib) in runs.items()
    ]


def main() -> None:
    parts = {
        "accuracy": accuracy,
        "speed": speed,
        "strategies": lambda: strategies(arguments.store),
        "growth": growth,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--store", nargs="+", type=Path, default=[])
    arguments = parser.parse_args()
    optimize_structure(*grid_problem(2), PRICE)
    targets = [target for name in arguments.only for target in parts[name]()]
    print_header("What", "Target", "Measured", "")
    for target in targets:
        print_target(*target)


if __name__ == "__main__":
    main()
