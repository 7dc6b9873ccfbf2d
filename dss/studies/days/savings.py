"""A plan's cost against that of what was really done."""


def against_today(cost_per_order: float, today_cost_per_order: float) -> dict[str, float]:
    saving = 1 - cost_per_order / today_cost_per_order if today_cost_per_order else 0.0
    return {
        "today_cost_per_order": float(today_cost_per_order),
        "saving_percent": 100 * float(saving),
    }


def saving_words(saving_percent: float) -> str:
    """To end a headline."""
    if abs(saving_percent) < 0.5:
        return ". That is what it costs today"
    return (
        f". That is {abs(saving_percent):.0f}% {'less' if saving_percent > 0 else 'more'} than "
        f"today"
    )
