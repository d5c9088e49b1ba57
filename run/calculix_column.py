"""A steel column with a mass on top, solved by CalculiX, beside the closed form.

It shows how to couple a solver that reads and writes files. Debian's package is calculix-ccx.

    python run/calculix_column.py
"""

import argparse
import math
from dataclasses import replace
from pathlib import Path

import command_line
import numpy as np

import motions
import relsim as rs
import structures

HEIGHT, INERTIA, MASS, DAMPING = 3.0, 0.2 * 0.1**3 / 12, 4000.0, 0.05  # as in the template, in SI


def read_top(folder: Path) -> dict[str, float]:
    """CalculiX may end with status 0 after an error, so make sure that it finished."""
    if "Job finished" not in (folder / "relsim-output.log").read_text():
        raise rs.AnalysisError("CalculiX did not finish")
    rows = [line.split() for line in (folder / "column.dat").read_text().splitlines()]
    top = [float(row[1]) for row in rows if len(row) == 4 and row[0] == "49"]
    return {"drift": np.abs(top).max() / HEIGHT}


def column() -> structures.ExternalProgram:
    template = Path(__file__).with_name("calculix_column.inp")
    return structures.ExternalProgram(["ccx", "-i", "column"], {"column.inp": template}, read_top)


def closed_form(motion: motions.Record, modulus: float) -> dict[str, float]:
    stiffness = 3 * modulus * INERTIA / HEIGHT**3
    return {"drift": float(motion.sd(2 * math.pi * math.sqrt(MASS / stiffness), DAMPING)) / HEIGHT}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=8, help="analyses at each level")
    command_line.add_run_options(parser, "calculix_column")
    options = parser.parse_args()
    study = rs.SeismicProblem(
        structure=column(),
        records=motions.Boore(magnitude=5, distance_km=10, dt=0.01, padding=0.5).simulate(
            2, seed=1
        ),
        variables=rs.RandomVector({"modulus": rs.Lognormal(mean=200e9, cov=0.05)}),
        demand="drift",
        capacities={"yield": rs.Lognormal(mean=0.005, cov=0.2)},
        im=motions.PGA(unit="g"),
    )
    levels, n = [0.2, 0.3, 0.4], options.samples
    with rs.Runner(workers=options.workers, store=options.out / "study.db") as runner:
        solved = rs.fragility.monte_carlo(study, levels, n, seed=1, runner=runner)
    exact = rs.fragility.monte_carlo(replace(study, structure=closed_form), levels, n, seed=1)
    print(f"{solved}\nClosed form, same samples: {exact['yield'].pf.round(3)}")
    print(f"Largest gap: {np.abs(solved['yield'].pf - exact['yield'].pf).max():.4f}")


if __name__ == "__main__":
    command_line.run(main)
