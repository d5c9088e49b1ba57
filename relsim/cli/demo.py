"""``relsim demo``: fragility curves of a concrete frame, and their report."""

import importlib
from pathlib import Path
from typing import Any

import click
import numpy as np

import motions
from relsim import fragility
from relsim.cli.output import save_figure
from relsim.execution import Runner
from relsim.reporting import report
from relsim.variables import Normal, RandomVector

_LIMITS = {"serviceability": 0.0057, "damage control": 0.012, "collapse prevention": 0.023}
_STRENGTHS = {"fc": Normal(mean=33.6e6, cov=0.186), "fy": Normal(mean=336.5e6, cov=0.107)}
_PGA = motions.PGA(unit="g")
_TITLE = "Three-storey concrete frame"


@click.command("demo")
@click.option("--records", help="A file, folder, pattern or zip; by default synthetic motions.")
@click.option("--count", type=click.IntRange(1), default=3, help="Records to use (default 3).")
@click.option("--dt", type=float, help="Time step in s, for files that give none.")
@click.option("--units", help="Unit of acceleration, for files that give none.")
@click.option("--tolerance", type=float, default=0.05, help="Error in probability (default 0.05).")
@click.option("--budget", type=int, default=400, help="The most analyses (default 400).")
@click.option("--method", type=click.Choice(["adaptive", "form"]), help="By default adaptive.")
@click.option("--levels", type=float, multiple=True, help="PGAs in g; FORM is then the default.")
@click.option("--fallback", type=int, help="Use FORM, with so many samples where it fails.")
@click.option("--workers", type=int, help="Local processes; by default one for each core.")
@click.option(
    "--out", type=click.Path(path_type=Path), default="results/demo", help="Default results/demo."
)
@click.argument("more_levels", type=float, nargs=-1, metavar="")
def demo_command(
    workers: int | None, out: Path, more_levels: tuple[float, ...], **options: Any
) -> None:
    """Draw the fragility curves of a three-storey concrete frame, in a few minutes."""
    if more_levels and not options["levels"]:
        raise click.UsageError(f"got {more_levels[0]:g} without --levels")
    with Runner(workers=workers, store=out / "study.db") as runner:
        frame = importlib.import_module("structures").RCFrame()  # the engine knows no structure
        records = _chosen_records(*(options[n] for n in ("records", "count", "dt", "units")))
        study = fragility.SeismicProblem(
            structure=frame,
            records=records,
            variables=RandomVector(_STRENGTHS),
            demand="max_drift",
            capacities=_LIMITS,
            im=_PGA,
        )
        levels = [*options["levels"], *more_levels] or _suited_levels(frame, records)
        curves = _curves(study, levels, runner, options)

    click.echo(f"\n{curves}")
    curves.to_frame().to_csv(out / "curves.csv", index=False)
    curves.to_frame(per_record=True).to_csv(out / "points.csv", index=False)
    curves.save(out / "curves.json")
    save_figure(lambda ax: curves.plot(ax).set_title(_TITLE), out / "curves.png")
    report(curves, out / "report.html", _TITLE)
    click.echo(f"\nWrote report.html, curves.csv, curves.png, curves.json and points.csv in {out}")


def _curves(
    study: fragility.SeismicProblem, levels: list[float], runner: Runner, options: dict[str, Any]
) -> fragility.FragilityCurves:
    by_form = options["levels"] or options["fallback"] is not None
    if (options["method"] or ("form" if by_form else "adaptive")) == "form":
        fallback = 16 if options["fallback"] is None else options["fallback"]
        return fragility.form(study, levels, fallback_samples=fallback, runner=runner)
    return fragility.adaptive(
        study,
        (min(levels), max(levels)),
        options["tolerance"],
        levels=levels if options["levels"] else 25,
        budget=options["budget"],
        seed=1,
        runner=runner,
    )


def _chosen_records(
    source: str | None, count: int, dt: float | None, units: str | None
) -> list[motions.Record]:
    if not source:
        click.echo(f"Using {count} synthetic motions of magnitude 6 at 10 km")
        return list(motions.Boore(magnitude=6, distance_km=10, dt=0.01).simulate(count, seed=1))
    suite = motions.read_suite(source, dt=dt, units=units)
    chosen = sorted((r.trimmed() for r in suite), key=lambda r: r.npts)[:count]
    click.echo(
        f"Using the {len(chosen)} shortest of {len(suite)} records (see --count), each cut to 0.1 "
        f"to 99.5 % of its Arias intensity: {', '.join(record.name for record in chosen)}"
    )
    return chosen


def _suited_levels(frame: Any, records: list[motions.Record]) -> list[float]:
    """Span the limit states, as far as the first mode's elastic drift foretells them."""
    period = frame.periods(1)[0]
    drift_per_g = [0.6 * r.sd(period) / frame.storey_height / _PGA(r) for r in records]
    first = 0.5 * min(_LIMITS.values()) / max(drift_per_g)
    last = 0.8 * max(_LIMITS.values()) / min(drift_per_g)
    return [float(f"{level:.2g}") for level in np.geomspace(first, last, 7)]
