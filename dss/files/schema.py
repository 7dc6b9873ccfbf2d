"""How a layer declares its columns. Guesses, templates, forms and docs all come from this."""

from dataclasses import dataclass
from typing import Literal

Shape = Literal["point", "line", "area"]


@dataclass(frozen=True)
class Field:
    """One column."""

    name: str
    kind: Literal["text", "amount", "weight", "duration", "time", "date"]
    about: str
    words: str
    """Words that give the column away in a header, the surest first. `a+b` needs both."""
    examples: tuple[str, str]
    required: bool = False
    avoid: str = ""
    """Words that rule a header out."""
    lesser: str = ""
    """Words that make a header a poorer candidate than any without them."""
    prefers: Literal["filled", "largest", "distinct", "earliest", "latest"] = "filled"
    """Whose values win where the headers say as much."""
    needs_word: bool = True
    """False lets a column of times be taken for it by its values alone."""
    values: str = ""
    """A pattern that some of its cells must hold, unless the header is the field's own name."""
    ends: str = ""
    """The field that begins the span which this one ends. One cell may hold both."""
    usual_minutes: float = 0.0
    """Of a duration. It tells seconds, minutes and hours apart where nothing else does."""
    in_template: bool = True


@dataclass(frozen=True)
class Place:
    """A position or shape: two coordinate columns, or one of shapes, WKT or H3 ids."""

    role: str
    """Empty where a row has one place only."""
    about: str
    shapes: tuple[Shape, ...] = ("point",)
    words: str = ""
    required: bool = True
    lesser: str = ""
    """Words that make a header a poorer candidate than any without them."""

    def field(self, part: Literal["lat", "lon", "geometry"]) -> str:
        return f"{self.role}_{part}" if self.role else part


@dataclass(frozen=True)
class Schema:
    subject: str
    places: tuple[Place, ...]
    """The first gets any coordinates whose headers name no role."""
    fields: tuple[Field, ...] = ()

    def descriptions(self) -> dict[str, str]:
        """What each field that can be matched to a header holds."""
        about = {field.name: field.about for field in self.fields}
        for place in self.places:
            if "point" in place.shapes:
                about[place.field("lat")] = f"{place.about}: latitude, or y"
                about[place.field("lon")] = f"{place.about}: longitude, or x"
            about[place.field("geometry")] = f"{place.about}: shape, WKT or H3 id"
        return about

    def needed(self) -> list[str]:
        """The fields that a file must have. A shape may stand in for two coordinates."""
        names = [field.name for field in self.fields if field.required]
        for place in (place for place in self.places if place.required):
            is_point = place.shapes[0] == "point"
            names += (
                [place.field("lat"), place.field("lon")] if is_point else [place.field("geometry")]
            )
        return names

    def template(self) -> dict[str, tuple[str, str]]:
        """Two example rows."""
        columns = {field.name: field.examples for field in self.fields if field.in_template}
        for index, place in enumerate(self.places):
            if place.shapes[0] == "point":
                columns[place.field("lat")] = (f"-29.90{index}5", f"-29.91{index}2")
                columns[place.field("lon")] = (f"-71.25{index}1", f"-71.24{index}8")
            else:
                columns[place.field("geometry")] = _EXAMPLE_SHAPES[place.shapes[0]]
        return columns


_EXAMPLE_SHAPES = {
    "line": (
        "LINESTRING (-71.25 -29.90, -71.24 -29.90)",
        "LINESTRING (-71.24 -29.90, -71.24 -29.91)",
    ),
    "area": (
        "POLYGON ((-71.26 -29.92, -71.25 -29.92, -71.25 -29.90, -71.26 -29.90, -71.26 -29.92))",
        "POLYGON ((-71.25 -29.92, -71.24 -29.92, -71.24 -29.90, -71.25 -29.90, -71.25 -29.92))",
    ),
}
