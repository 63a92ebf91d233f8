"""The commands that read, make or get data: inspect, example, generate, forecast and fetch."""

from dataclasses import asdict
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option

import dsvrp
from dsvrp.cli import options as o
from dsvrp.cli.terminal import emit, fail, note, progress_bar, say
from dsvrp.formats import DAY_FORMATS, endings, written_as
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.files import write_atomically


@o.takes(o.TABLES, o.NETWORK)
def inspect(
    context: Context,
    file: o.File,
    out: Annotated[
        Path | None, Option(help=f"Convert it: to {endings(DAY_FORMATS)}; - prints JSON.")
    ] = None,
) -> None:
    """Show how a file is read, all of its problems, and whether its day is plausible."""
    from dsvrp.cli import readings
    from dsvrp.instances.native.problem_json import day_to_json
    from dsvrp.instances.parsing.documents import format_json
    from dsvrp.instances.tables.cells.diagnostics import format_count

    config = o.settings(context)
    if out == Path("-"):
        emit(format_json(day_to_json(config.read(file))))
        return
    o.require_distinct([file], [out] if out else [])
    o.require_ending(out, written_as(DAY_FORMATS))
    reading = config.examine(file)
    readings.say_reading(reading)
    if reading.day is None:
        count, errors = reading.diagnostics.error_count, reading.diagnostics.errors
        more = [f"and {left:,} more"] if (left := count - len(errors)) else []
        say()
        fail("\n  ".join([f"{file}: {format_count(count, 'problem')}", *errors, *more]))
        raise Exit(2)
    readings.say_plausibility(reading.day.problem, reading.rows or {})
    if out is not None:
        dsvrp.write_day(out, reading.day)
        say(f"\nWrote {out}")


def example(folder: Annotated[Path, Argument(help="Where to put them.")] = Path("example")) -> None:
    """Copy out an example town with its history, an evening of meals, and commented configs."""
    source = Path(str(resources.files("dsvrp.instances"))) / "examples"
    copies = {folder / p.relative_to(source): p.read_bytes() for p in sorted(source.rglob("*.*"))}
    for path, content in copies.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(f"{path}: it exists and differs from the example; name another folder")
    for path, content in copies.items():
        write_atomically(path, content)
        say(str(path))


@o.takes(o.SEED)
def generate(
    context: Context,
    out: Annotated[
        Path | None, Option(help="A file; with --days, a folder. Default: print it.")
    ] = None,
    day_class: Annotated[
        int, Option("--class", min=1, max=6, help="1 to 6, from calm to hectic.")
    ] = 4,
    size: Annotated[
        int | None,
        Option(
            "--size",
            "--orders",
            min=1,
            help="Sites; each orders once a day on average. Default: 100.",
        ),
    ] = None,
    sites: Annotated[
        Path | None, Option(help="A Solomon file to take them from. Default: a synthetic town.")
    ] = None,
    town: Annotated[int, Option(help="The seed of the synthetic town.")] = 0,
    warehouses: Annotated[
        str | None, Option(help="How many to spread over the town, or a CSV file of id,x,y.")
    ] = None,
    vehicles: Annotated[
        int | None, Option(min=1, help="Default: what hindsight needs, plus two.")
    ] = None,
    days: Annotated[
        int | None, Option(min=1, max=10_000, help="Write this many days, with successive seeds.")
    ] = None,
) -> None:
    """Make seeded days in the style of Bent's, each with its forecast."""
    from dsvrp import loading
    from dsvrp.instances.native.problem_json import day_to_json
    from dsvrp.instances.parsing.documents import format_json

    config = o.settings(context, "warehouses", "vehicles")
    if days is not None and out is None:
        raise InputError("--days needs --out, the folder to write them to")
    o.require_ending(None if days else out, written_as(DAY_FORMATS))
    stores = warehouses or str(config.warehouses or 0)
    layout: dict[str, Any] = {
        "sites": None if sites is None else dsvrp.read_problem(sites),
        "warehouses": int(stores) if stores.isdecimal() else loading.read_warehouses(stores),
    }
    for number in range(config.seed, config.seed + (days or 1)):
        day = dsvrp.generate(
            number, day_class=day_class, size=size, town_seed=town, vehicles=vehicles, **layout
        )
        if out is None:
            emit(format_json(day_to_json(day)))
            return
        problem = day.problem
        path = out if days is None else out / f"{problem.name}.json"
        dsvrp.write_day(path, day)
        dynamic = sum(order.placed is not None for order in problem.orders)
        say(
            f"{path}: {len(problem.orders)} orders, {dynamic} of them dynamic; "
            f"{len(problem.vehicles)} vehicles, {len(problem.warehouses)} warehouses"
        )


@o.takes(o.TABLES)
def forecast(
    context: Context,
    history: Annotated[
        list[Path],
        Argument(help="Tables of past orders, files of whole days, or folders of either."),
    ],
    out: Annotated[Path, Option(help="The forecast file to write.")] = Path("forecast.json"),
) -> None:
    """Learn from past days where and when orders come, and how large they are.

    With --date, it learns only from the days before that one.
    """
    from dsvrp.dynamic.scenarios.learning import learn_forecast, measure_fit

    o.require_distinct(history, [out])
    o.require_ending(out, [".json"])
    days = dsvrp.read_history(*history, **o.settings(context).for_tables())
    with located(", ".join(map(str, history))):
        learnt, fit = learn_forecast(days), measure_fit(days)
    dsvrp.write_forecast(out, learnt, None if fit is None else asdict(fit))
    say(
        f"Learnt from {len(days)} days: {learnt.on(None).expected_orders:.1f} dynamic orders a day."
    )
    for weekday in sorted({s.weekday for s in learnt.sources if s.weekday is not None}):
        name = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")[weekday]
        say(f"  {name}  {learnt.on(weekday).expected_orders:.1f}")
    if fit is None:
        note("There are too few days to hold any out, so the fit is not measured.")
    else:
        say(f"Fit on the last {fit.held_out_days} days, held out from a forecast of the others:")
        say(
            f"  orders a day   {fit.expected_orders:.1f} expected, {fit.actual_orders:.1f} came; "
            f"off by {fit.daily_error:.1f} on a mean day"
        )
        say(f"  time of day    cumulative shares differ by at most {fit.time_error:.0%}")
        say(f"  mean demand    {fit.expected_demand:.2f} expected, {fit.actual_demand:.2f} came")
        addresses = f"{fit.new_addresses:.0%} never seen before"
        if fit.address_error is not None:
            addresses += f"; mean distance to a forecast one {fit.address_error:.2f}"
        say(f"  addresses      {addresses}")
    say(f"Wrote {out}")


def fetch(
    name: Annotated[str, Argument(help="bent, solomon, waves, vienna or same-day.")],
    mirror: Annotated[
        str | None, Option(help="A URL that serves the set's files, in place of its origin.")
    ] = None,
) -> None:
    """Download a public benchmark set into the cache. `bench` then accepts its name."""
    from dsvrp.instances.benchmarks import downloads

    wanted = list(downloads.checksums(name))
    with progress_bar("fetching", len(wanted)) as update:
        folder = downloads.fetch(name, mirror, lambda path: update(wanted.index(path) + 1, path))
    say(f"{len(wanted)} files in {folder}, each with its SHA-256 checked.")
    say(downloads.SETS[name].credit)
