"""The settings of the comparison. Its prices and vehicles are the operation's."""

from typing import Literal

from dss.settings import Group, choice, number


class CompareSettings(Group):
    scope: Literal["auto", "days", "batch"] = choice(
        "auto",
        "Compare on",
        "Auto takes whole days of the history. It takes one batch where the orders are a batch, or "
        "where its start or length is set.",
    )
    time_limit_seconds: float = number(
        1,
        "Effort for each plan",
        "How long each way of delivering is searched for a batch. For whole days, the searches "
        "grow in proportion.",
        "s",
        (0.5, 10, 0.5),
        (0.01, 86_400),
    )
