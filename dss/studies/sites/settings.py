"""The settings of the pickup-site question."""

import json
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from dss.settings import Cells, Group, choice, number

ACCESS, PEOPLE = "Accessibility", "People within a walk"


class Criterion(Group):
    name: str = Field(min_length=1)
    better: Literal["more", "less"] = "more"
    weight: float = Field(default=0, ge=0)


class Ranking(Group):
    name: str = Field(min_length=1)
    standing: int = Field(default=1, ge=1)
    """1 for the ranking that counts most."""
    ranks: tuple[tuple[str, float], ...] = ()
    """By criterion."""


# Tables 2, 7 and 8 of Pourmohammadreza and Akbari Jokar (2024).
PUBLISHED = tuple(
    Criterion(name=name, better="more" if number < 3 else "less", weight=weight)
    for number, (name, weight) in enumerate(
        {
            "Availability": 0.2207423,
            ACCESS: 0.1997372,
            "Security": 0.2034290,
            "Environmental impact": 0.0833581,
            "Staff": 0.0349812,
            "Costs": 0.1376131,
            "Effort of use": 0.0670996,
            "Regulations": 0.0283629,
            "Capacity limits": 0.0246766,
        }.items()
    )
)
PUBLISHED_SITES = {
    "A1": (105, 0.5, 0.8, 0.1, 0.1, 0.6, 0.4, 0.2, 1),
    "A2": (144, 0.4, 0.7, 0.2, 0.2, 0.4, 0.4, 0.3, 1),
    "A3": (144, 0.6, 0.8, 0.3, 0.3, 0.5, 0.3, 0.1, 1),
    "A4": (40, 0.3, 0.9, 0.1, 0.1, 0.3, 0.5, 0.8, 2),
    "A5": (48, 0.9, 0.6, 0.2, 0.3, 0.7, 0.2, 0.2, 1),
}
_ORDER = [criterion.name for criterion in sorted(PUBLISHED, key=lambda c: -c.weight)]
PUBLISHED_ORDER = Ranking(
    name="Published order", ranks=(*((n, r) for r, n in enumerate(_ORDER, 1)), (PEOPLE, 3))
)


class SiteSettings(Group):
    count: int = number(
        7,
        "Pickup centres",
        "How many to open. The best-ranked sites are chosen.",
        "",
        (1, 30, 1),
        (1, 500),
    )
    least_apart_m: float = number(
        500,
        "Least distance apart",
        "A site this near to a better chosen one is passed over.",
        "m",
        (0, 3000, 100),
        (0, 100_000),
    )
    walk_m: float = number(
        800,
        "Walking range",
        "The people who live within this walk of a site count toward its score.",
        "m",
        (100, 2000, 50),
        (10, 10_000),
    )
    swing_percent: float = number(
        30,
        "Test the weights by",
        "The ranking is repeated with each weight raised or lowered by up to this much, to see "
        "which choices hold.",
        "%",
        (0, 100, 5),
    )
    candidates: Literal["auto", "venues", "stops", "zones", "clicked"] = choice(
        "auto",
        "Candidates",
        "Auto takes the pickup sites, else venues, else the fullest zones. Clicked ones are added.",
    )
    weights_from: Literal["rankings", "typed"] = choice(
        "rankings", "Weights from", "The rankings, or the weights typed beside the criteria."
    )
    example: Literal["city", "paper"] = choice(
        "city",
        "Rank",
        "Your city's sites, or a published example with five sites and its own weights.",
        {"city": "Your city", "paper": "Published example"},
    )
    clicked: Cells = choice((), "Clicked sites", "H3 ids. Each cell's centre is a candidate.")
    criteria: tuple[Criterion, ...] = choice(
        (*PUBLISHED, Criterion(name=PEOPLE, weight=0.2)),
        "Criteria",
        'As JSON: [{"name": "Rent", "better": "less", "weight": 1}].',
    )
    rankings: tuple[Ranking, ...] = choice(
        (PUBLISHED_ORDER,),
        "Rankings",
        'As JSON: [{"name": "Sales", "standing": 1, "ranks": [["Rent", 1]]}].',
    )
    scores: tuple[tuple[str, str, float], ...] = choice(
        (), "Typed scores", 'They overrule all others. As JSON: [["Site A", "Rent", 12]].'
    )

    @field_validator("criteria", "rankings", "scores", mode="before")
    @classmethod
    def _from_json(cls, value: Any) -> Any:
        return json.loads(value or "[]") if isinstance(value, str) else value

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        for title, rows in (("criteria", self.criteria), ("rankings", self.rankings)):
            names = [row.name.casefold() for row in rows]
            if repeated := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"two {title} are named {repeated[0]}")
        return self
