"""Which of two files has latitude and longitude swapped, when each is the other's mirror image."""

from dss.errors import AxesDisagreeError
from dss.files.geography import Box
from dss.files.whereabouts import described, remoteness_km


def is_clearly_likelier(place: tuple[float, float], other: tuple[float, float]) -> bool:
    """The towns to go by are few, so a small lead means nothing."""
    return remoteness_km(*other) > 2 * remoteness_km(*place) + 250


def disagreement(file: str, written: tuple[float, float], city: Box) -> str:
    return (
        f"{file} and the data read before it disagree on which is latitude and which longitude: "
        f"as written it lies at {described(*written)}, and the city at {described(*city.centre)}."
    )


def check_file_is_the_swapped_one(
    file: str, written: tuple[float, float], city: Box, is_map: bool
) -> None:
    """A map format fixes the order of its axes, so it wins unless it is plainly at sea."""
    if is_clearly_likelier(city.centre, written):
        return
    earlier_look_swapped = is_map or is_clearly_likelier(written, city.centre)
    verdict = "The earlier files look swapped." if earlier_look_swapped else "Either may be right."
    raise AxesDisagreeError(
        f"{disagreement(file, written, city)} {verdict} Load those again with their axes swapped, "
        "or if the city is in the right place, swap the axes of this file.",
        earlier_look_swapped,
    )
