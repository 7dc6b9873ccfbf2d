"""The layers of a city and their columns."""

from dataclasses import dataclass

from dss.files.schema import Field, Place, Schema

_ID = "id nummer number nr no code key ref reference zaaknummer"
_NAME = "name naam nombre nom nome nimi title label"
_CATEGORY = "category categorie categoria kategorie type kind amenity cuisine"
_DATE = Field(
    "date",
    "date",
    "The date, where the times have none",
    "start+date order+date date day datum fecha data dag jour",
    ("2026-03-02", "2026-03-02"),
    avoid="end birth hire hired",
)
_START = (
    "start starts started starting begin begins beginn beginning from origin on in login clockin "
    "checkin first inicio debut van von aanvang desde alku pickup home"
)
_END = (
    "end ends ended ending ende finish finished to until till off out logout clockout checkout "
    "last stop destination dest fin fim eind einde tot bis hasta loppu dropoff"
)
_NOT_A_TIME = "id duration break rate count number nr km distance pay price lat lon lng x y"
_STORE = Field(
    "store",
    "text",
    "The id or name of its store, if it is tied to one",
    "store+id store+name store darkstore shop branch depot warehouse",
    ("", ""),
    avoid="lat lon lng latitude longitude x y time km distance type",
)
_WINDOW = (
    Field(
        "window_from",
        "time",
        "When the window begins",
        "window+from window+start earliest from start begin opens ready",
        ("17:00", "09:00"),
        avoid=f"{_NOT_A_TIME} end until",
    ),
    Field(
        "window_until",
        "time",
        "When the window ends",
        "window+until window+end latest until end to closes due deadline",
        ("20:00", "16:30"),
        avoid=f"{_NOT_A_TIME} start from",
    ),
)


def _amount(name: str, about: str, words: str, first: str, second: str) -> Field:
    return Field(name, "amount", about, words, (first, second), avoid="id")


def _named(example: str) -> tuple[Field, Field]:
    return (
        Field("id", "text", "Your own id", _ID, ("001", "002"), avoid="post postal zip"),
        Field(
            "name",
            "text",
            "The name",
            f"{_NAME} {example.lower()}",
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
                    "total+population population pop inhabitants residents people persons inwoners "
                    "inw einwohner poblacion habitantes populacao habitants abitanti popolazione "
                    "asukkaita vaesto befolkning personas pessoas bevolking",
                    ("5200", "3100"),
                    required=True,
                    avoid="density dens km2 percent pct share id code fid index year",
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
                    avoid="bicycle bike",
                ),
                Field(
                    "road",
                    "text",
                    "The OpenStreetMap road class",
                    "highway fclass road+class road+type link+type",
                    ("residential", "primary"),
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
                    f"stop+id {_ID}",
                    ("001", "002"),
                    avoid="route line",
                ),
                Field(
                    "name",
                    "text",
                    "The stop's name",
                    f"stop+name {_NAME} stop halte station",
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
            (*_named("Venue"), Field("category", "text", "The kind", _CATEGORY, ("cafe", "shop"))),
        ),
    ),
    Kind(
        "Orders",
        "Past deliveries. They give the demand where no shifts are loaded.",
        Schema(
            "orders",
            (
                Place(
                    "dropoff",
                    "The drop-off",
                    words="dropoff drop destination dest dst customer cust user client consumer "
                    "recipient receiver consignee buyer eater do to end d klant kunde cliente "
                    "destino entrega ziel delivery deliver shipping ship",
                ),
                Place(
                    "pickup",
                    "The pickup",
                    words="pickup pick origin orig venue restaurant rest store shop merchant "
                    "vendor source src sender collection collect warehouse depot kitchen branch "
                    "outlet pu from start o origen origem recogida abhol winkel",
                    required=False,
                ),
            ),
            (
                Field(
                    "id",
                    "text",
                    "Your own id",
                    f"order+id order+number order+no delivery+id {_ID} order",
                    ("001", "002"),
                    avoid="customer user venue restaurant store courier rider driver post postal "
                    "zip time date value items",
                ),
                Field(
                    "time",
                    "time",
                    "When it was placed",
                    "placed placement created ordered order+time timestamp datetime time ts hora "
                    "zeit tijd heure hour",
                    ("12:05", "19:40"),
                    avoid=f"{_NOT_A_TIME} minutes min mins seconds taken prep travel wait service",
                ),
                _DATE,
                _STORE,
                Field(
                    "customer",
                    "text",
                    "The customer's id, which joins their orders from several stores",
                    "customer+id customer+number customer+no customer+name basket",
                    ("", ""),
                    avoid="lat lon lng latitude longitude x y time km distance",
                ),
                Field(
                    "ultra_fast",
                    "text",
                    "Yes, ultra-fast or express for an order that may never be late",
                    "ultra+fast ultrafast ultra express urgent priority delivery+speed "
                    "service+level delivery+type delivery+mode",
                    ("no", "yes"),
                    avoid="fee price time minutes limit",
                ),
                Field(
                    "bags",
                    "amount",
                    "The number of bags or parcels, if not one",
                    "bags parcels packages colli",
                    ("1", "2"),
                    avoid="id weight kg fee",
                ),
                Field(
                    "weight_kg",
                    "amount",
                    "Its weight in kg, for drones",
                    "weight kg gewicht peso poids",
                    ("1.5", "7"),
                    avoid="id g grams lb lbs oz",
                ),
                Field(
                    "truck_only",
                    "text",
                    "Yes if no drone may take it",
                    "truck+only no+drone",
                    ("no", "yes"),
                ),
                *(
                    Field(
                        name,
                        "amount",
                        f"The minute after dispatch {about}",
                        name.removesuffix("_minutes").replace("_", "+"),
                        ("", ""),
                    )
                    for name, about in {
                        "wished_from": "from which it is wished",
                        "wished_until": "until which it is wished",
                        "tolerated_from": "from which it is tolerated",
                        "tolerated_until": "until which it is tolerated",
                        "fresh_minutes": "until which it is fully fresh",
                        "spoiled_minutes": "from which it is spoiled",
                    }.items()
                ),
            ),
        ),
    ),
    Kind(
        "Shifts",
        "Where and when couriers started and finished.",
        Schema(
            "shifts",
            (
                Place("start", "Where it starts", words=_START),
                Place("end", "Where it ends", words=_END, required=False),
            ),
            (
                Field(
                    "id",
                    "text",
                    "The shift's or courier's id",
                    f"shift+id {_ID} courier rider driver",
                    ("001", "002"),
                ),
                Field(
                    "start",
                    "time",
                    "When it starts",
                    _START,
                    ("10:30", "22:00"),
                    required=True,
                    avoid=f"{_NOT_A_TIME} end ende finish until out off",
                ),
                Field(
                    "end",
                    "time",
                    "When it ends, which may be after midnight",
                    _END,
                    ("14:00", "01:30"),
                    avoid=f"{_NOT_A_TIME} start begin hours length",
                ),
                Field(
                    "hours",
                    "length",
                    "Its length in hours, where no end time is given",
                    "duration hours length duur dauer duracion",
                    ("", ""),
                    avoid="break km",
                ),
                _DATE,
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
            ),
        ),
    ),
    Kind(
        "Stores",
        "The stores and depots that send out orders.",
        Schema("stores", (Place("", "The store"),), _named("Store")),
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
                    f"rider+id courier+id {_ID} rider courier driver name",
                    ("001", "002"),
                    avoid="store shop type kind",
                ),
                Field(
                    "kind",
                    "text",
                    "In-house or platform",
                    "kind type fleet employment contract category",
                    ("in-house", "platform"),
                    required=True,
                    avoid="vehicle",
                ),
                _STORE,
                _amount("free_minutes", "For Multi-store: when they are free", "free", "0", "5"),
                _amount("capacity_bags", "And how many bags they carry", "capacity", "20", "12"),
            ),
        ),
    ),
    Kind(
        "Customers",
        "A day's customers for the vans, with a row for each address. The first is their home.",
        Schema(
            "customers",
            (Place("", "The address"),),
            (
                Field(
                    "customer",
                    "text",
                    "The customer's id, the same on all their rows",
                    f"customer+id customer client kunde klant cliente {_ID} order name",
                    ("001", "001"),
                    avoid="option address",
                ),
                _amount("choice", "1 for their first choice", "choice rank priority", "1", "2"),
                *_WINDOW,
                _amount("parcels", "To deliver, if not one", "parcels packages demand", "2", ""),
                _amount("returns", "Parcels to collect", "returns return collect", "0", ""),
                _amount("fee", "What they pay for this address", "fee fees", "", "2.5"),
            ),
        ),
    ),
    Kind(
        "Trips",
        "Observed rides, which show how travel times vary.",
        Schema(
            "trips",
            (
                Place("start", "Where it starts", words=f"{_START} store"),
                Place("end", "Where it ends", words=f"{_END} customer"),
            ),
            (
                Field(
                    "minutes",
                    "amount",
                    "The minutes that the ride took",
                    "minutes min mins duration travel+time ride+time",
                    ("7.5", "12"),
                    required=True,
                    avoid="id km distance seconds sec hours",
                ),
                Field(
                    "time",
                    "time",
                    "When it started",
                    "departure start started time timestamp",
                    ("12:05", "19:40"),
                    avoid=f"{_NOT_A_TIME} end arrival travel ride minutes min",
                ),
            ),
        ),
    ),
    Kind(
        "Travel times",
        "Your own minutes from place to place. A place is an id or name from another layer, an H3 "
        "cell, or coordinates.",
        Schema(
            "travel_times",
            (
                Place("start", "Where it starts", words=_START, required=False),
                Place("end", "Where it ends", words=_END, required=False),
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
                    "amount",
                    "The minutes from setting off to being parked",
                    "minutes min mins travel+time duration time",
                    ("7.5", "12"),
                    required=True,
                    avoid="id km distance seconds sec secs s hours",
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
            ),
        ),
    ),
    Kind(
        "Pickup sites",
        "Parcel lockers and collection points. Other columns of numbers are kept as scores.",
        Schema(
            "pickup_sites",
            (Place("", "The site"),),
            (*_named("Site"), Field("category", "text", "The kind", _CATEGORY, ("locker", "shop"))),
        ),
    ),
)

KINDS = {kind.schema.subject: kind for kind in _KINDS}
