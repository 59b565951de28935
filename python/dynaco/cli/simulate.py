"""`dynaco simulate`: working days whose orders come in while the vehicles are out."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

import dynaco
from dynaco import checks, limits, parallel
from dynaco.cli import options, output
from dynaco.days import simulation
from dynaco.days.budget import USUAL_SECONDS
from dynaco.days.built_in import built_in_day, built_in_waves
from dynaco.days.day import Day, Days
from dynaco.days.naming import POLICIES
from dynaco.days.waves import Waves
from dynaco.display.markup import figure
from dynaco.errors import InputError, counted
from dynaco.instances import reading
from dynaco.instances.instance import Instance
from dynaco.parameters import from_text
from dynaco.routing.listing import time_text

_WAITING = {"yes": [True], "no": [False], "both": [True, False]}


def simulate(
    context: typer.Context,
    instances: Annotated[
        list[str] | None,
        typer.Argument(metavar="[INSTANCE]...", help="Files or names.  [default: a built-in day]"),
    ] = None,
    waves: Annotated[
        bool, typer.Option("--waves", help="Play dispatch waves, and not slices.")
    ] = False,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            "-p",
            metavar="POLICY...",
            help=f"Any of {', '.join(POLICIES)}, or FILE.py:Class.  "
            "[default: lookahead on waves, waiting on slices]",
        ),
    ] = None,
    algorithm: Annotated[
        list[str] | None,
        typer.Option("--algorithm", "-a", metavar="ALG...", help="Ants that plan each slice."),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(help=f"Seconds to plan a whole day.  [default: {USUAL_SECONDS}]"),
    ] = None,
    decision_time: Annotated[
        float | None, typer.Option(help="Seconds for each wave or slice.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(help="For each wave or slice; the result then repeats.")
    ] = None,
    runs: Annotated[int, typer.Option(help="Runs of each day.")] = 1,
    seed: Annotated[int, typer.Option(help="The first run's seed.")] = 0,
    requests: Annotated[
        int | None, typer.Option(help="Requests drawn for each wave.  [default: 100]")
    ] = None,
    interval: Annotated[
        str | None, typer.Option(metavar="TIME", help="Between two waves.  [default: an hour]")
    ] = None,
    slices: Annotated[int, typer.Option(help="How often a day is planned.")] = 25,
    cutoff: Annotated[
        float, typer.Option(help="Orders released after this share of the day are yesterday's.")
    ] = 0.5,
    waiting: Annotated[
        str, typer.Option(help="Whether vehicles set off only when they must: yes, no or both.")
    ] = "yes",
    late: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Release this share of orders at random.")
    ] = None,
    kind: Annotated[str, typer.Option(help="Of the orders: pickup or delivery.")] = "pickup",
    move_cost: Annotated[
        float, typer.Option(help="What moving an order to another vehicle costs, as distance.")
    ] = 0,
    stops: Annotated[
        bool, typer.Option("--stops", help="List the first run's stops with their times.")
    ] = False,
    replay: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Write a page that plays the first run."),
    ] = None,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
    columns: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    rounding: options.Rounding = None,
    both_ways: options.BothWays = None,
    capacity: options.Capacity = None,
    depot: options.Depot = None,
    speed: options.Speed = None,
    vehicles: options.Vehicles = None,
    max_duration: options.MaxDuration = None,
    max_distance: options.MaxDistance = None,
    units: options.Units = None,
    roads: options.Roads = None,
) -> None:
    """Play working days whose orders come in as they go: in slices, or in dispatch waves."""
    chosen = [options.read(source, context) for source in instances or ()]
    chosen = chosen or [_built_in(context, waves=waves)]
    seeds = range(checks.seed("seed", seed), seed + checks.whole(1, limits.RUNS)("runs", runs))
    ways = _WAITING[checks.choice(*_WAITING)("waiting", waiting)]
    if policy and ways != [True]:
        raise InputError("give --policy or --waiting, not both")
    options.check_outputs(None, replay)
    of_waves: dict[str, Any] = {"requests": requests, "interval": interval and from_text(interval)}
    of_waves = {name: value for name, value in of_waves.items() if value is not None}
    if of_waves and not waves:
        raise InputError(f"--{next(iter(of_waves))} is a rule of waves; add --waves")
    for instance in () if waves else chosen:
        if instance.release_times is None and late is None:
            other = ", and --waves draws requests" if instance.time_windows is not None else ""
            output.note(
                f"{instance.name} has no release times; --late 0.5 makes half come in late{other}"
            )
    given = [Waves(instance, **of_waves) if waves else instance for instance in chosen]
    budget: dict[str, Any] = {"iterations": iterations, "decision_time": decision_time}
    budget |= {"threads": parallel.thread_count(threads)}
    rules: dict[str, Any] = {"slices": slices, "cutoff": cutoff, "late": late, "kind": kind}
    rules |= {"move_cost": move_cost, "policy": policy or None, "algorithm": algorithm or None}
    days = Days()
    for way in ways:
        played = simulation.simulate(given, time_limit, seeds, waiting=way, **rules, **budget)
        days += [played] if isinstance(played, Day) else played

    if as_json:
        output.print_json({"days": list(map(_record, days)), **_statistics(days)})
    elif len(days) > 1:
        _print_statistics(days)
    elif not stops:
        _print_day(days[0])
        if not (instances or waves or policy or algorithm or replay):
            print()
            _print_day(simulation.simulate(Waves(built_in_waves()), time_limit, seed, **budget))
            output.note("The first day is in slices, the second in waves; --waves plays only that.")
    if stops and not as_json:
        print(days[0])
    if replay:
        output.note(f"Replay: {days[0].replay(replay).resolve()}")
    if any(day.unassigned for day in days):
        raise typer.Exit(1)


def _built_in(context: typer.Context, *, waves: bool) -> Instance:
    if given := [name for name in reading.OPTIONS if context.params.get(name) is not None]:
        raise InputError(f"--{given[0].replace('_', '-')} is for a file, not for the built-in day")
    return built_in_waves() if waves else built_in_day()


def _print_day(day: Day) -> None:
    facts: dict[str, object] = {"day": day.instance.name, "length": day.length}
    facts |= _of_waves(day) if day.waves else _of_slices(day)
    for number, reason in day.unassigned.items():
        names, city = day.instance.names, day.orders[int(number)].city
        facts[f"left out {number}"] = f"{names[city]}: {reason}" if names else reason
    output.print_facts(facts)


def _of_slices(day: Day) -> dict[str, object]:
    late = sum(release > day.hours[0] for release in day.releases)
    facts: dict[str, object] = {}
    facts["orders"] = f"{len(day.orders)}, of which {late} came in during the day"
    names, units = day.instance.names, day.instance.units
    for vehicle, trip in day.trips.items():
        out, back = (time_text(time, units) for time in (trip[0].set_off, trip[-1].end))
        served = [stop.name or str(stop.city) for stop in trip if stop.order is not None]
        facts[str(vehicle)] = f"{out} to {back}: {(' > ' if names else ' ').join(served)}"
    return facts


def _of_waves(day: Day) -> dict[str, object]:
    facts: dict[str, object] = {"policy": day.policy}
    facts["orders"] = f"{len(day.orders):,} on {counted(len(day.trips), 'van')}"
    for (wave, routes), plan in zip(day.waves.items(), day.plans, strict=True):
        new = sum(order.release == plan.time for order in day.orders.values())
        facts[f"wave {wave}"] = (
            f"at {time_text(plan.time, day.instance.units)}: {new:,} new, "
            f"{sum(map(len, routes)):,} sent on {counted(len(routes), 'van')}, "
            f"{len(plan.waiting):,} held back"
        )
    return facts


def _record(day: Day) -> dict[str, Any]:
    trips = {name: list(map(dataclasses.asdict, stops)) for name, stops in day.trips.items()}
    keys = ("seed", "policy", "rules", "length", "unassigned", "waves")
    return {"instance": day.instance.name, **{k: getattr(day, k) for k in keys}, "trips": trips}


def _statistics(days: Days) -> dict[str, Any]:
    if len(days) == 1:
        return {}
    frame = days.frame()
    tests = dynaco.compare(frame, "length", paired=True)
    return {"summary": dynaco.summarize(frame, "length"), "comparisons": tests}


def _print_statistics(days: Days) -> None:
    from dynaco.analysis import tables

    found = _statistics(days)
    rows = [
        [line.instance, line.algorithm, str(line.runs)]
        + [figure(value, line.mean) for value in (line.mean, line.std, line.low, line.high)]
        for line in found["summary"].itertuples()
    ]
    totals = found["summary"].groupby("algorithm", sort=False)["mean"].sum()
    if len(rows) > len(totals):
        rows += [["total", name, "", figure(total), "", "", ""] for name, total in totals.items()]
    header = ["Day", "Policy", "Runs", "Mean", "Std", "From", "To"]
    # A policy that leaves orders out drives less, so its length must not stand alone.
    if (unserved := found["summary"]["unassigned"]).any():
        header.append("Unserved")
        sums = unserved.groupby(found["summary"]["algorithm"], sort=False).sum()
        for row, mean in zip(rows, [*unserved, *sums], strict=False):
            row.append(f"{mean:.3g}")
    print(tables.Table("Length, with its 95% interval", header, rows, labels=2).plain())
    if len(found["comparisons"]):
        print("\n" + tables.comparisons(found["comparisons"]).plain())
