"""The commands that compare: demo, gap and bench."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Exit, Option

import dsvrp
from dsvrp.cli import options as o
from dsvrp.cli.planning import simulate_with_bar
from dsvrp.cli.terminal import fail, note, progress_bar, say, say_table
from dsvrp.formats import PAGE_ENDINGS
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.files import require_writable, write_atomically

if TYPE_CHECKING:
    from dsvrp.bench.gaps import Gap

_PROOF_SECONDS = 60.0

Policies = Annotated[list[str] | None, Option("--policy", help="A policy to run. Repeatable.")]


@o.takes(o.RUN)
def demo(
    context: Context,
    report: Annotated[Path, Option("--report", "--out", help="The HTML report to write.")] = Path(
        "dsvrp-demo.html"
    ),
) -> None:
    """Compare Greedy with the best policy on a generated day with warehouses."""
    from dsvrp.dynamic.policies import default_policy

    config = o.settings(context).for_solving()
    require_writable(report)
    o.require_ending(report, PAGE_ENDINGS)
    day = dsvrp.generate(config.seed, day_class=5, warehouses=6)
    problem = day.problem
    dynamic = sum(order.placed is not None for order in problem.orders)
    say(
        f"A generated day: {len(problem.orders)} orders, {dynamic} of them placed during the day; "
        f"{len(problem.vehicles)} vehicles, {len(problem.warehouses)} warehouses.\n"
    )
    results = {
        name: simulate_with_bar(day, replace(config, policy=name))
        for name in ("greedy", str(config.policy or default_policy()))
    }
    rows = (
        (
            name,
            len(r.plan.by_order),
            len(r.rejected),
            r.plan.vehicles_used,
            f"{r.plan.distance:,.0f}",
            f"{r.seconds:.1f}",
        )
        for name, r in results.items()
    )
    say_table(("policy", "served", "rejected", "vehicles", "distance", "seconds"), rows)
    page = dsvrp.Report(problem, results)
    page.write(report)
    say(f"\n{page.headline} Open {report} to replay the day.")


@o.takes(o.REFERENCE, o.DISPATCH, o.TABLES, o.NETWORK, o.RUN, but=("backend", "policy"))
def gap(
    context: Context,
    files: Annotated[
        list[Path] | None, Argument(help="Problems or days. Default: generated ones.")
    ] = None,
    out: Annotated[Path | None, Option(help="Write every row as CSV.")] = None,
    backends: Annotated[
        list[str] | None,
        Option("--backend", help="A backend to measure. Repeatable. Default: alns and ortools."),
    ] = None,
    policies: Policies = None,
    seconds: Annotated[float | None, Option(help="For each heuristic. Default: 1.")] = None,
    milp_seconds: Annotated[
        float, Option("--reference-seconds", "--milp-seconds", min=0, help="For each proof.")
    ] = _PROOF_SECONDS,
    count: Annotated[int, Option(min=1, max=10_000, help="How many problems to generate.")] = 8,
    orders: Annotated[
        list[int] | None, Option(min=1, max=200, help="Their size. Repeatable. Default: 5 to 8.")
    ] = None,
    dynamic: Annotated[
        bool, Option("--dynamic", help="Generate days, and measure policies.")
    ] = False,
    write_problems: Annotated[
        Path | None, Option(help="Write the generated problems into this folder.")
    ] = None,
) -> None:
    """Measure backends, or policies on a dynamic day, against the optimum or a bound."""
    from dsvrp.bench import expectations, gaps
    from dsvrp.cli import expecting
    from dsvrp.config import refuse_solve_settings
    from dsvrp.dynamic.policies import default_policy
    from dsvrp.saving import write_day

    config = o.settings(context)
    refuse_solve_settings(config, "for `gap`, which has --reference-seconds")
    if files and write_problems:
        raise InputError("--write-problems writes generated problems, but files were given")
    has_seconds = milp_seconds != _PROOF_SECONDS
    if config.expected and (config.reference or backends or has_seconds):
        raise InputError(
            "--expected measures policies against the optimal one, so it takes no --reference, "
            "--reference-seconds or --backend"
        )
    o.require_distinct(files or [], [out] if out else [])
    o.require_ending(out, [".csv"])
    backends = backends or list(dict.fromkeys(["alns", "ortools", config.backend]))
    policies = policies or list(
        dict.fromkeys(["greedy", "scs", str(config.policy or default_policy())])
    )
    for name in backends:
        config.overridden(backend=name)
    for name in policies:
        config.overridden(policy=name)
    toys = (
        expectations.toy_days(count, orders or [4], config.seed)
        if config.expected
        else gaps.toy_family(count, orders or range(5, 9), config.seed, dynamic=dynamic)
    )
    days = list(map(config.read, files)) if files else list(map(config.applied_to, toys))
    if write_problems is not None:
        for day in days:
            write_day(write_problems / f"{day.problem.name}.json", day)
    if config.expected:
        expecting.measure(days, files, config.for_solving(), policies, out)
        return
    rows: list[gaps.Gap] = []
    with progress_bar("measuring", len(days)) as update:
        for number, day in enumerate(days):
            update(number, day.problem.name)
            with located(files[number] if files else day.problem.name):
                rows += gaps.measure(day, config.for_solving(), backends, policies, milp_seconds)
            if out is not None:
                write_atomically(out, gaps.format_gaps(rows))

    _say_gaps(rows)
    for row in (errors := [row for row in rows if row.verdict.startswith("ERROR")]):
        prover = "the MILP" if row.reference_method == "milp" else row.reference_method
        fail(f"{row.problem}: {row.method} beats what {prover} proved, so one of them is wrong")
    if errors:
        raise Exit(1)


def _say_gaps(rows: "list[Gap]") -> None:
    from dsvrp.bench import gaps

    def optimum(row: "Gap") -> str:
        if row.proven:
            return f"{row.reference:.2f}"
        return f">={row.reference:.2f}" if row.reference else "no bound"

    def percent(value: float | None, bound: bool = False) -> str:
        return "-" if value is None else f"{'<=' if bound else ''}{value:.2f}%"

    say_table(
        ("problem", "method", "verdict", "cost", "missing", "optimum", "gap", "seconds"),
        (
            (
                r.problem,
                r.method,
                r.verdict,
                f"{r.cost:.2f}",
                r.missing,
                optimum(r),
                percent(r.gap_percent, not r.proven),
                f"{r.seconds:.2f}",
            )
            for r in rows
        ),
        left=3,
    )
    for problem, remark in dict.fromkeys((r.problem, own) for r in rows for own in gaps.remarks(r)):
        say(f"{problem}: {remark}.")
    say("\nOver the problems whose optimum is proven (where a method serves fewer, it has no gap):")
    say_table(
        (
            "method",
            "optimal",
            "serves fewer",
            "orders lost",
            "mean gap",
            "worst gap",
            "mean seconds",
        ),
        (
            (
                s.method,
                f"{s.optimal} of {s.proven}",
                s.serves_fewer,
                s.lost,
                percent(s.mean_gap),
                percent(s.worst_gap),
                f"{s.mean_seconds:.2f}",
            )
            for s in gaps.summarise(rows)
        ),
    )


@o.takes(o.DISPATCH, o.TABLES, o.NETWORK, o.RUN, but=("policy",))
def bench(
    context: Context,
    paths: Annotated[
        list[str] | None,
        Argument(help="Days or problems, folders of them, or a fetched set's name."),
    ] = None,
    out: Annotated[
        Path | None, Option(help="The folder for runs and tables. It resumes what is there.")
    ] = None,
    policies: Policies = None,
    seeds: Annotated[
        int | None,
        Option(min=1, max=10_000, help="How many seeds, counted from --seed. Default: 1."),
    ] = None,
    cluster: Annotated[
        str | None, Option(help="The address of a Dask scheduler to run on.")
    ] = None,
    afresh: Annotated[
        bool, Option("--afresh", help="Discard these runs where they are done, and run them again.")
    ] = False,
) -> None:
    """Run days by policies by seeds on all cores, and write tables and a page of analyses."""
    from dsvrp.bench import cases, inputs, outputs, runner
    from dsvrp.bench.design import Design, read_design
    from dsvrp.config import cores

    config = o.settings(context)
    config_file = context.params["config_file"]
    design = Design() if config_file is None else read_design(config_file)
    design = design.overridden(
        paths=paths, out=out, policies=policies, seeds=seeds, cluster=cluster, afresh=afresh
    )
    if not design.paths or design.out is None:
        raise InputError("name the days and --out, here or under [bench] in the config file")
    require_writable(design.out / "runs.csv")
    flags = o.given_settings(context)
    jobs = design.jobs(config, flags)
    inputs.save_inputs(design, config, flags, design.out)
    if design.afresh:
        runner.discard(jobs, design.out)
    todo = runner.unfinished_jobs(jobs, design.out)
    hint = " --afresh runs them again." if len(todo) < len(jobs) else ""
    note(f"{len(jobs)} runs, of which {len(jobs) - len(todo)} are done already.{hint}")
    earlier = (design.jobs(config, flags, own) for own in runner.other_versions(jobs, design.out))
    if others := [job for own in earlier for job in own if runner.load(job, design.out)]:
        versions = " and ".join(dict.fromkeys(job.version for job in others))
        note(
            f"{len(others)} runs by dsvrp {versions} are kept, and shown as variants of their own."
        )
    failures = 0
    with progress_bar("benchmark", len(todo)) as update:
        finished = runner.run(todo, design.out, config.workers or cores(), design.cluster)
        for number, (job, error) in enumerate(finished, start=1):
            update(number, f"{number} of {len(todo)}")
            if error is not None:
                failures += 1
                fail(f"{job.title}: {error}")
    for table in outputs.write_all([*jobs, *others], design.out):
        say(f"\n{table.title}")
        say_table(table.header, table.rows, left=table.left)
        if table.note:
            say(table.note)
    say(f"\nWrote runs.csv, tables.md, report.html and paper/ in {design.out}")
    say(f"To repeat it: dsvrp bench --config {design.out / cases.REPEAT} --out FOLDER")
    if failures:
        fail(f"{failures} of {len(jobs)} runs failed; the same command tries them again")
        raise Exit(1)
