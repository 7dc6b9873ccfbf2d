"""Small helpers for the sentences that planners read."""

FETCHING_VAN = "Fetching van"
"""With a number, the name of a van that brings orders from their stores to a depot."""


def counted(count: int, noun: str) -> str:
    ending = "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{'' if count == 1 else ending}"


def in_time_words(minutes: float) -> str:
    """Such as 45 minutes, or 3 hours."""
    if minutes < 120 or (minutes < 600 and minutes % 30):
        return f"{minutes:.0f} minutes"
    return f"{round(minutes / 30) / 2:g} hours"
