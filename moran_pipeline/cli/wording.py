"""Counts and durations in the words of a message."""

from moran_pipeline.run.plan import Plan


def headline(plan: Plan) -> str:
    """Return the first line of a command's output."""
    return f"{plan.sweep.name}: {counted(len(plan.sweep.points), 'point')} in {plan.folder.path}"


def counted(count: int, noun: str) -> str:
    """Return `1 point` or `1,260 points`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def format_seconds(seconds: float) -> str:
    """Write a duration as roughly as an estimate deserves."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
