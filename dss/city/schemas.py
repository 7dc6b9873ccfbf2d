"""The layers of a city and their columns."""

from dataclasses import dataclass, replace

from dss.city import words
from dss.city.delivery_schemas import CUSTOMERS, DATE, ORDERS, STORE, TRIPS, address_fields
from dss.files.schema import Field, Place, Schema

_OF_AN_ORDER = f"order delivery {words.CUSTOMER} {words.COURIER} {words.ITEM}"


def _amount(name: str, about: str, known_by: str, first: str, second: str) -> Field:
    return Field(name, "amount", about, known_by, (first, second), avoid="id")


def _named(example: str) -> tuple[Field, Field]:
    return (
        Field("id", "text", "Your own id", words.ID, ("001", "002"), avoid="post postal zip"),
        Field(
            "name",
            "text",
            "The name",
            f"{words.NAME} {example.lower()}",
            (f"{example} A", f"{example} B"),
        ),
    )


@dataclass(frozen=True)
class Kind:
    title: str
    about: str
    schema: Schema


_KINDS = (
    Kind(
        "Boundary",
        "The area to plan for. Without one it is drawn around the other layers.",
        Schema("boundary", (Place("", "The outline", ("area",)),)),
    ),
    Kind(
        "Population",
        "People by area, H3 cell or point.",
        Schema(
            "population",
            (Place("", "The area or point", ("area", "point")),),
            (
                Field(
                    "population",
                    "amount",
                    "The number of people",
                    "population pop inhabitants residents people persons inwoners inw einwohner "
                    "bevolkerung poblacion habitantes populacao habitants abitanti popolazione "
                    "asukkaita vaesto befolkning personas pessoas bevolking total tot totaal "
                    "gesamt insgesamt all both t",
                    ("5200", "3100"),
                    required=True,
                    avoid="density dens km2 percent pct share id code fid index year per area ha "
                    "households household hh dwellings housing jobs income growth change rate",
                    lesser=f"{words.MEN} {words.WOMEN} age aged under over plus children child "
                    f"youth adults "
                    "elderly senior seniors foreign employed working urban rural",
                    prefers="largest",
                ),
                Field(
                    "year",
                    "text",
                    "The year, where an area has a row for each of several",
                    "year yr jahr jaar ano anio annee anno vuosi period perioden time date",
                    ("", ""),
                    values=r"(19|20)\d\d",
                    in_template=False,
                ),
            ),
        ),
    ),
    Kind(
        "Streets",
        "Street lines for travel times. Without them trips follow straight lines.",
        Schema(
            "streets",
            (Place("", "The line", ("line",)),),
            (
                Field(
                    "oneway",
                    "text",
                    "Yes if one-way along the line, -1 if against it",
                    "oneway eenrichting einbahn direction dir",
                    ("no", "yes"),
                    avoid="bicycle bike foot moped cycleway bus psv",
                ),
                Field(
                    "road",
                    "text",
                    "The OpenStreetMap road class",
                    "highway fclass road+class road+type link+type",
                    ("residential", "primary"),
                ),
                Field(
                    "maxspeed",
                    "text",
                    "The speed limit, in km/h unless it says mph",
                    "maxspeed max+speed speed+limit speedlimit maximumsnelheid tempolimit",
                    ("30", "50"),
                    avoid="forward backward type source conditional advisory hgv bus lanes",
                ),
            ),
        ),
    ),
    Kind(
        "Transit",
        "GTFS timetables or tables of stops, for the accessibility score.",
        Schema(
            "transit",
            (Place("", "The stop"),),
            (
                Field(
                    "stop_id",
                    "text",
                    "Your own id",
                    f"stop+id {words.ID}",
                    ("001", "002"),
                    avoid="route line",
                ),
                Field(
                    "name",
                    "text",
                    "The stop's name",
                    f"stop+name {words.NAME} stop halte station",
                    ("Stop A", "Stop B"),
                    avoid="route line id parent code",
                ),
                Field(
                    "mode",
                    "text",
                    "Bus, tram and so on, or a GTFS route type",
                    "mode modes route+type modaliteit modality modo verkehrsmittel vehicle type",
                    ("bus", "tram"),
                    avoid="location net",
                ),
                Field(
                    "lines",
                    "text",
                    "The lines that call, parted by |, a comma or a semicolon",
                    "lines line lijn lijnen linie linien linea lineas ligne lignes linha "
                    "routes route",
                    ("2 | 12", "T1"),
                    avoid="type count",
                ),
                Field(
                    "agency",
                    "text",
                    "The operator, where two have a line of one name",
                    "agency+name agency operator vervoerder betreiber operador",
                    ("", ""),
                    avoid="url phone timezone",
                    in_template=False,
                ),
                Field(
                    "departures_per_hour",
                    "amount",
                    "Departures per hour, all lines together",
                    "departures frequency",
                    ("12", "6"),
                ),
            ),
        ),
    ),
    Kind(
        "Venues",
        "Restaurants and shops. Generated shifts start near them.",
        Schema(
            "venues",
            (Place("", "The venue"),),
            (
                *_named("Venue"),
                Field(
                    "category", "text", "What kind of place it is", words.CATEGORY, ("cafe", "shop")
                ),
                *address_fields(),
            ),
        ),
    ),
    Kind(
        "Orders",
        "Past deliveries. They give the demand where no shifts are loaded.",
        ORDERS,
    ),
    Kind(
        "Shifts",
        "Where and when couriers started and finished.",
        Schema(
            "shifts",
            (
                Place("start", "Where it starts", words=words.START),
                Place("end", "Where it ends", words=words.END, required=False),
            ),
            (
                Field(
                    "id",
                    "text",
                    "The shift's or courier's id",
                    f"shift+id {words.ID} courier rider driver",
                    ("001", "002"),
                ),
                Field(
                    "start",
                    "time",
                    "When it starts",
                    words.START,
                    ("10:30", "22:00"),
                    required=True,
                    avoid=f"{words.NOT_A_TIME} end ende finish until out off",
                    prefers="earliest",
                    needs_word=False,
                ),
                Field(
                    "end",
                    "time",
                    "When it ends, which may be after midnight",
                    words.END,
                    ("14:00", "01:30"),
                    avoid=f"{words.NOT_A_TIME} start begin hours length",
                    prefers="latest",
                    needs_word=False,
                    ends="start",
                ),
                Field(
                    "hours",
                    "duration",
                    "Its length, where no end time is given",
                    "duration hours length duur dauer duracion",
                    ("", ""),
                    avoid="break km",
                    usual_minutes=300,
                ),
                DATE,
            ),
        ),
    ),
    Kind(
        "Hub sites",
        "Today's hubs, and sites on offer with their rents.",
        Schema(
            "hub_sites",
            (Place("", "The site"),),
            (
                *_named("Site"),
                Field(
                    "rent_per_day",
                    "amount",
                    "The site's daily cost, in place of the usual hub cost",
                    "rent cost costs price huur miete alquiler loyer",
                    ("75", "48"),
                ),
                Field(
                    "open",
                    "text",
                    "Yes for a hub of today. Without this column, every site is one",
                    "open today current existing active status",
                    ("yes", "no"),
                    avoid="hours time",
                ),
                *address_fields(),
            ),
        ),
    ),
    Kind(
        "Stores",
        "The stores and depots that send out orders.",
        Schema(
            "stores",
            (
                Place(
                    "",
                    "The store",
                    words=words.PICKUP,
                    lesser=f"{words.CUSTOMER} dropoff {words.COURIER}",
                ),
            ),
            (
                Field(
                    "id",
                    "text",
                    "Your own id",
                    f"{' '.join(f'{w}+id' for w in words.STORE.split())} {words.ID}",
                    ("001", "002"),
                    avoid=f"post postal zip house street phone {_OF_AN_ORDER}",
                ),
                Field(
                    "name",
                    "text",
                    "The name",
                    f"{' '.join(f'{w}+name' for w in words.STORE.split())} {words.NAME} "
                    f"{words.STORE}",
                    ("Store A", "Store B"),
                    avoid=f"id {words.COORDINATE} address street {_OF_AN_ORDER}",
                ),
                *address_fields(f"{words.CUSTOMER} dropoff shipping delivery"),
            ),
        ),
    ),
    Kind(
        "Riders",
        "In-house and platform riders who are free for a batch.",
        Schema(
            "riders",
            (Place("", "Where the rider is"),),
            (
                Field(
                    "id",
                    "text",
                    "The rider's id",
                    f"rider+id courier+id {words.ID} rider courier driver name",
                    ("001", "002"),
                    avoid="store shop type kind",
                ),
                Field(
                    "kind",
                    "text",
                    "In-house or platform",
                    "kind type fleet employment contract category",
                    ("in-house", "platform"),
                    avoid="vehicle",
                ),
                STORE,
                _amount("free_minutes", "For Multi-store: when they are free", "free", "0", "5"),
                _amount(
                    "capacity_bags",
                    "For Multi-store: how many bags they can carry",
                    "capacity",
                    "20",
                    "12",
                ),
            ),
        ),
    ),
    Kind(
        "Customers",
        "A day's customers for the vans, with a row for each address. The first is their home.",
        CUSTOMERS,
    ),
    Kind(
        "Trips",
        "Observed rides, which show how travel times vary.",
        TRIPS,
    ),
    Kind(
        "Travel times",
        "Your own minutes from place to place. A place is an id or name from another layer, an H3 "
        "cell, or coordinates.",
        Schema(
            "travel_times",
            (
                Place("start", "Where it starts", words=words.START, required=False),
                Place("end", "Where it ends", words=words.END, required=False),
            ),
            (
                Field(
                    "from",
                    "text",
                    "The start's id or name, where it has no coordinates",
                    "from origin source start van von desde",
                    ("", ""),
                    avoid="time hour",
                ),
                Field(
                    "to",
                    "text",
                    "The end's id or name, where it has no coordinates",
                    "to destination dest target end naar nach hasta",
                    ("", ""),
                    avoid="time hour",
                ),
                Field(
                    "minutes",
                    "duration",
                    "The minutes from setting off to being parked",
                    "minutes min mins travel+time duration seconds secs sec time",
                    ("7.5", "12"),
                    usual_minutes=12,
                    required=True,
                    avoid="id km distance departure",
                ),
                Field("km", "amount", "The km, if known", "km kilometres kilometers", ("", "")),
                Field(
                    "hour",
                    "amount",
                    "The hour of the day from 0 to 23, if the row holds for one only",
                    "hour",
                    ("", ""),
                    avoid="per",
                ),
                Field(
                    "vehicle",
                    "text",
                    "The type of vehicle, if the row holds for one only",
                    "vehicle mode profile",
                    ("", ""),
                    avoid="id",
                ),
            ),
        ),
    ),
    Kind(
        "Addresses",
        "Addresses or postcodes with their coordinates. They place files that have no coordinates.",
        Schema(
            "addresses",
            (Place("", "The address"),),
            tuple(
                replace(field, examples=examples, in_template=True)
                for field, examples in zip(
                    address_fields(),
                    (("Calle Uno", "Calle Dos"), ("12", "7"), ("1700000", ""), ("", "")),
                    strict=True,
                )
            ),
        ),
    ),
    Kind(
        "No-fly areas",
        "Drones do not cross these.",
        Schema("no_fly", (Place("", "The area", ("area",)),)),
    ),
    Kind(
        "Neighbours",
        "One van's customers, and other neighbours who would keep parcels.",
        Schema(
            "neighbours",
            (Place("", "The address"),),
            (
                *_named("Customer"),
                Field(
                    "role",
                    "text",
                    "Customer, absent (a customer who is away) or keeper (no customer)",
                    "role type kind status",
                    ("customer", "keeper"),
                ),
                *address_fields(),
            ),
        ),
    ),
    Kind(
        "Pickup sites",
        "Parcel lockers and collection points. Other columns of numbers are kept as scores.",
        Schema(
            "pickup_sites",
            (Place("", "The site"),),
            (
                *_named("Site"),
                Field(
                    "category",
                    "text",
                    "What kind of place it is",
                    words.CATEGORY,
                    ("locker", "shop"),
                ),
                *address_fields(),
            ),
        ),
    ),
)

KINDS = {kind.schema.subject: kind for kind in _KINDS}
