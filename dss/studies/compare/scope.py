"""What a comparison is of: whole days or one batch, and which inputs shape its plans."""

from dss.city.batch import source_of
from dss.city.layers import City
from dss.errors import CityError
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.fingerprint import inputs_key
from dss.studies.settings import Settings

MOST_IN_A_BATCH = 600

_PRICES = (
    "wage_per_hour",
    *(f"platform_{part}" for part in ("per_trip", "per_order", "per_km", "per_minute", "minimum")),
    *("centre_cost_per_order", "drone_cost_per_order"),
    *(
        f"{role}_vehicle.cost_per_{unit}"
        for role in ("courier", "van", "drone")
        for unit in ("day", "km")
    ),
)


def key_without_prices(city: City, settings: Settings) -> str:
    """Two comparisons with the same key can price each other's plans."""
    free = settings.changed({settings.key_in_force("compare", path): 0 for path in _PRICES})
    layers = [(layer.kind, layer.fingerprint, layer.generated) for layer in city.layers]
    return inputs_key(layers, free.stored(QUESTIONS["compare"].groups))


def is_of_days(city: City, settings: Settings) -> bool:
    scope, batch = settings.compare.scope, settings.batch
    if scope == "days" and not city.has("orders"):
        raise CityError("Compare is set to whole days: load some orders.")
    if scope != "auto" or batch.start or batch.minutes or not city.has("orders"):
        return scope == "days"
    is_too_many = batch.source == "auto" and len(city.rows("orders")) > MOST_IN_A_BATCH
    return is_too_many or source_of(city, batch) == "history"
