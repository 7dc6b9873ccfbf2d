"""The settings of the comparison. Its prices and vehicles are the operation's."""

from dss.settings import Group, number


class CompareSettings(Group):
    time_limit_seconds: float = number(
        1, "Time for each plan", "There are 21 of them.", "s", (0.5, 10, 0.5), (0.01, 86_400)
    )
