"""The one cost basis on which delivery modes are compared. All defaults are assumptions."""

from dss.settings import MONEY, Group, number

_KM = (0, 2, 0.01)
_GRAMS = (0, 10_000)


class CompareSettings(Group):
    wage_per_hour: float = number(
        15,
        "Wage",
        "For in-house riders and drivers, until they are back.",
        "per hour",
        (0, 50, 0.5),
        MONEY,
    )
    platform_per_km: float = number(
        1.4, "Platform rate", "From the store on.", "per km", (0, 4, 0.05), MONEY
    )
    platform_per_trip: float = number(
        3, "Platform fee", "For each rider.", "per trip", (0, 10, 0.25), MONEY
    )
    bike_per_km: float = number(0.08, "Rider's vehicle", "In-house only.", "per km", _KM, MONEY)
    van_per_km: float = number(0.4, "Van or truck", "Without its driver.", "per km", _KM, MONEY)
    drone_per_km: float = number(0.15, "Drone", "While it flies.", "per km", _KM, MONEY)
    drone_per_order: float = number(
        2,
        "Drone delivery",
        "Its share of pilots, permits and the drone itself.",
        "per order",
        (0, 15, 0.25),
        MONEY,
    )
    centre_per_parcel: float = number(
        0.5, "Pickup centre", "For each order that it holds.", "per order", (0, 3, 0.05), MONEY
    )
    bike_co2_per_km: float = number(
        10, "Rider's CO₂", "For both kinds.", "g per km", (0, 150, 1), _GRAMS
    )
    van_co2_per_km: float = number(
        220, "Van's CO₂", "A truck's too.", "g per km", (0, 600, 10), _GRAMS
    )
    drone_co2_per_km: float = number(
        20, "Drone's CO₂", "While it flies.", "g per km", (0, 150, 1), _GRAMS
    )
    time_limit_seconds: float = number(
        1, "Time for each plan", "There are 21 of them.", "s", (0.5, 10, 0.5), (0.01, 86_400)
    )
