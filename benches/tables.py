"""The tables of docs/performance.md, from the records of trials whose model was found."""

from collections.abc import Sequence

from measure import figure, geometric_mean, row, table
from trial import ACCURACY, Timing, Trial

# In a mean, a run of lyapcert without an answer counts as this many times the limit.
PENALTY = 10


def seconds(timing: Timing | None) -> str:
    if timing is None:
        return ""
    if timing.end == "stopped":
        return f">{timing.seconds:g}"
    return figure(timing.seconds) if timing.answered else timing.end


def ratio(storm: Timing | None, ours: Timing | None) -> str:
    """Storm's time over ours. It is a bound if one was stopped, and unknown if both were."""
    if storm is None or ours is None:
        return ""
    signs = {
        ("answered", "answered"): "",
        ("stopped", "answered"): ">",
        ("answered", "stopped"): "<",
    }
    sign = signs.get((storm.end, ours.end))
    return "" if sign is None else sign + figure(storm.seconds / ours.seconds)


def charged(trial: Trial, ours: Timing | None) -> float:
    """Storm's time over ours, for a mean: every stop counts against lyapcert."""
    assert trial.storm is not None
    return trial.storm.seconds / (ours.seconds if ours and ours.answered else PENALTY * trial.limit)


def mebibytes(trial: Trial) -> float:
    return max(timing.mebibytes for timing in (trial.prove, trial.verify) if timing)


def size(trial: Trial) -> str:
    return f"{trial.states:,}" if trial.states else ""


def value(trial: Trial) -> str:
    return f"{sum(trial.interval) / 2:.6g}" if trial.interval else ""


def by_group(trials: Sequence[Trial]) -> dict[str, list[Trial]]:
    return {trial.group: [t for t in trials if t.group == trial.group] for trial in trials}


def beside_storm(title: str, heading: str, trials: Sequence[Trial]) -> None:
    times = "Prove s", "Verify s", "Storm s", "Storm ÷ prove", "Storm ÷ verify"
    table(title, heading, "Instance", "States", *times)
    for t in trials:
        ratios = ratio(t.storm, t.prove), ratio(t.storm, t.verify)
        row(t.group, t.name, size(t), *map(seconds, (t.prove, t.verify, t.storm)), *ratios)


def means(trials: Sequence[Trial]) -> list[str]:
    """The geometric means for proving and for verifying."""
    if not trials:
        return ["", ""]
    return [
        figure(geometric_mean(charged(t, t.prove) for t in trials)),
        figure(geometric_mean(charged(t, t.verify) for t in trials)),
    ]


def published(trials: Sequence[Trial]) -> None:
    table(
        "Storm's time divided by lyapcert's, in the geometric mean",
        "Group",
        "Instances",
        "Answered by lyapcert, Storm",
        "lyapcert slower",
        "Prove",
        "Verify",
        "Over a second",
        "Prove there",
        "Verify there",
    )
    compared = [t for t in trials if t.storm and t.storm.end != "failed"]
    for group, members in by_group(compared).items():
        pairs = [(t, t.prove, t.storm) for t in members if t.prove and t.storm]
        slow = [t for t, ours, storm in pairs if max(ours.seconds, storm.seconds) > 1]
        row(
            group,
            len(members),
            f"{sum(p[1].answered for p in pairs)}, {sum(p[2].answered for p in pairs)}",
            sum(storm.answered and charged(t, ours) < 1 for t, ours, storm in pairs),
            *means(members),
            len(slow),
            *means(slow),
        )
    beside_storm("Published instances, one thread each", "Group", trials)


def stretched(trials: Sequence[Trial]) -> None:
    beside_storm("Stretched time bounds, one thread each", "Time bound", trials)


def scaling(trials: Sequence[Trial]) -> None:
    columns = "States", "Prove s", "Verify s", "MiB", "Certificate MB"
    table("Scaling, one thread", "Instance", "Value", *columns)
    for members in by_group(trials).values():
        base: list[float] = []
        for t in members:
            if not (t.prove and t.verify and t.verify.answered):
                row(t.name, "", "", seconds(t.prove), seconds(t.verify), "", "")
                continue
            measures = [t.states, t.prove.seconds, t.verify.seconds, mebibytes(t), t.megabytes]
            cells = [figure(measure) for measure in measures]
            for index, first in enumerate(base):
                cells[index] += f" (×{figure(measures[index] / first)})"
            base = base or measures
            row(t.name, value(t), *cells)


def large(trials: Sequence[Trial]) -> None:
    columns = "Prove s", "MiB", "Verify s", "Verify less reading s", "That ÷ prove"
    table("Instances of QComp 2020, all threads", "Instance", "States", "Value", *columns)
    for t in trials:
        net = ["", ""]
        if t.prove and t.verify and t.verify.answered:
            checking = max(t.verify.seconds - t.reading_seconds, 0)
            net = [figure(checking), figure(checking / t.prove.seconds)]
        memory = figure(mebibytes(t)) if mebibytes(t) else ""
        row(t.name, size(t), value(t), seconds(t.prove), memory, seconds(t.verify), *net)


def notes(trials: Sequence[Trial]) -> None:
    """What a table leaves out, and the values that the certificates contradict."""
    storm_off, published_off, errors = [], [], []
    for t in trials:
        if t.storm_value is not None and (by := t.miss(t.storm_value, t.storm_value)) > ACCURACY:
            storm_off.append(f"{t.name} by {by:.1e}")
        if p := t.published:
            by = t.miss(p.lower, p.upper or p.lower)
            if by > ACCURACY:
                published_off.append(f"{t.name} ({p.tool}) by {by:.1e}")
        for tool, timing in ("prove", t.prove), ("verify", t.verify), ("Storm", t.storm):
            if timing and timing.end == "failed":
                errors.append(f"{tool} failed on {t.name}: {timing.error}")
    outside = f"is outside the certified interval by more than a relative {ACCURACY:g} on"
    print()
    if any(t.storm for t in trials):
        print(f"Storm's answer {outside}: {', '.join(storm_off) or 'none'}.")
    if any(t.published and t.interval for t in trials):
        print(f"The published value {outside}: {', '.join(published_off) or 'none'}.")
    if missing := [t.name for t in trials if t.prove is None]:
        print(f"Skipped, since the model was not found: {', '.join(missing)}.")
    for error in errors:
        print(error)
