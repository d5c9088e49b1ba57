"""Fragility curves of a three-storey concrete frame, in a few minutes on two cores.

To be quick it takes few records, levels and samples. rc_frame_form.py is the full study.
"""

import argparse

import command_line
import matplotlib.pyplot as plt
import numpy as np

import motions
import relsim as rs
import structures

LIMITS = {"serviceability": 0.0057, "damage control": 0.012, "collapse prevention": 0.023}
PGA = motions.PGA(unit="g")


def main() -> None:
    options = parse_arguments()
    with rs.Runner(workers=options.workers, store=options.out / "study.db") as runner:
        frame, records = structures.RCFrame(), choose_records(options)
        study = rs.SeismicProblem(
            structure=frame,
            records=records,
            variables=rs.RandomVector(
                {"fc": rs.Normal(mean=33.6e6, cov=0.186), "fy": rs.Normal(mean=336.5e6, cov=0.107)}
            ),
            demand="max_drift",
            capacities=LIMITS,
            im=PGA,
        )
        levels = options.levels or choose_levels(frame, records)
        curves = rs.fragility.form(study, levels, fallback_samples=options.fallback, runner=runner)

    print(f"\n{curves}")
    curves.to_frame().to_csv(options.out / "curves.csv", index=False)
    curves.to_frame(per_record=True).to_csv(options.out / "points.csv", index=False)
    curves.save(options.out / "curves.json")
    curves.plot().set_title("Three-storey concrete frame")
    plt.savefig(options.out / "curves.png", dpi=110)
    print(f"\nWrote curves.csv, curves.png, curves.json and points.csv in {options.out}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--records", help="a file, folder, pattern or zip of records; by default Boore motions")
    add("--count", type=int, default=3, help="how many records to use (default 3)")
    add("--levels", type=float, nargs="+", help="PGA in g; by default seven that suit the records")
    add("--fallback", type=int, default=16, help="samples that stand in where FORM fails")
    command_line.add_record_options(parser)
    command_line.add_run_options(parser, "demo")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count must be 1 or more")
    return options


def choose_records(options: argparse.Namespace) -> list[motions.Record]:
    if not options.records:
        print(f"Using {options.count} synthetic motions of magnitude 6 at 10 km", flush=True)
        model = motions.Boore(magnitude=6, distance_km=10, dt=0.01)
        return list(model.simulate(options.count, seed=1))
    suite = motions.read_suite(options.records, dt=options.dt, units=options.units)
    chosen = sorted((r.trimmed() for r in suite), key=lambda r: r.npts)[: options.count]
    print(
        f"Using the {len(chosen)} shortest of {len(suite)} records (see --count), each cut to 0.1 "
        f"to 99.5 % of its Arias intensity: {', '.join(record.name for record in chosen)}",
        flush=True,
    )
    return chosen


def choose_levels(frame: structures.RCFrame, records: list[motions.Record]) -> list[float]:
    """Span the limit states, as far as the first mode's elastic drift foretells them."""
    period = frame.periods(1)[0]
    drift_per_g = [0.6 * r.sd(period) / frame.storey_height / PGA(r) for r in records]
    first = 0.5 * min(LIMITS.values()) / max(drift_per_g)
    last = 0.8 * max(LIMITS.values()) / min(drift_per_g)
    return [float(f"{level:.2g}") for level in np.geomspace(first, last, 7)]


if __name__ == "__main__":
    command_line.run(main)
