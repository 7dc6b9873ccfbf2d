"""The columns of orders, customers and trips. One order log can be read as each of the three."""

from dss.city import words
from dss.files.schema import Field, Place, Schema

NOT_DELIVERED = (
    r"^(?!.*partial)(?:.*(?:cancel|annul|anulad|storn|peruu|void|fail|refund|reembols|rembours|reject|declin"
    r"|refus|abort|abandon|undeliver|unsuccess|not.?delivered|no.?show|fehlgeschlagen|mislukt|fallid"
    r"|chargeback|fraud)|(?:returned|rto|expired|lost|draft|trash|deleted|test)\b)"
)
_WENT_WELL = "deliver|complet|success|fulfil|paid|done|finish|entreg|geliefert|bezorgd"
_ANY_STATUS = f"{NOT_DELIVERED}|{_WENT_WELL}|pending|process"

DATE = Field(
    "date",
    "date",
    "The date or the day's number, where the times have none",
    "start+date order+date created placed placement ordered date day datum fecha data dag "
    "jour dia tag ds dt",
    ("2026-03-02", "2026-03-02"),
    avoid="end birth hire hired week weekday dow days per is part count id",
    lesser=f"delivery {words.DELIVERED} {words.EXPECTED} updated modified paid ship",
    prefers="earliest",
    needs_word=False,
)
STORE = Field(
    "store",
    "text",
    "The id or name of its store, if it is tied to one",
    "store+id store+name store darkstore shop branch depot warehouse restaurant+id restaurant+name "
    "restaurant venue merchant outlet kitchen",
    ("", ""),
    avoid=f"{words.COORDINATE} time km distance type category address street city zip postcode "
    f"phone rating {words.MONEY}",
)
_OTHER_ADDRESS = (
    f"email mail ip mac web url id {words.COORDINATE} phone country note notes instructions"
)


def address_fields(others: str = "") -> tuple[Field, ...]:
    """`others` are the words for places that a row also names."""

    def part(name: str, about: str, known_by: str, avoid: str = "") -> Field:
        avoid = f"{_OTHER_ADDRESS} {others} {avoid}"
        return Field(
            name,
            "text",
            about,
            known_by,
            ("", ""),
            avoid=avoid,
            lesser="billing invoice 2",
            in_template=False,
        )

    town = "city town locality ort stadt plaats woonplaats ciudad cidade ville comuna kaupunki"
    postcode = "postcode zip zipcode postal plz cep cp postinumero"
    number = (
        "house+number house+no house+nr housenumber hausnummer huisnummer street+number "
        "street+no numero"
    )
    street = (
        "street address addr adresse adres direccion endereco osoite strasse straat calle rua rue"
    )
    return (
        part(
            "address",
            "The address, or its street, where there are no coordinates",
            street,
            f"{town} {postcode} number no nr state province",
        ),
        part("house_number", "Its house number, if that stands apart", number),
        part("postcode", "Its postcode", postcode),
        part("town", "Its town", town),
    )


def _stamp(name: str, about: str, known_by: str, avoid: str = "") -> Field:
    avoid = f"{words.NOT_A_TIME} minutes min mins taken wait {avoid}"
    return Field(name, "time", about, known_by, ("", ""), avoid=avoid, in_template=False)


def _window(in_template: bool, loosely: bool) -> tuple[Field, Field]:
    """`loosely`, a plain start or end will do: in a list of stops it can be nothing else."""
    starts = " ".join(
        f"{w}+{s}"
        for w in (*words.WINDOW.split()[:5], "deliver", "delivery")
        for s in ("from", "start", "begin", "open", "after")
    )
    ends = " ".join(
        f"{w}+{s}"
        for w in (*words.WINDOW.split()[:5], "deliver", "delivery")
        for s in ("until", "end", "to", "close", "before")
    )
    starts += " earliest not+before" + (" from start begin open opens ready" if loosely else "")
    ends += " latest not+after" + (" until end to close closes due deadline" if loosely else "")
    avoid = f"{words.NOT_A_TIME} pickup"
    return (
        Field(
            "window_from",
            "time",
            "When the window begins, or the whole window",
            starts,
            ("17:00", "09:00"),
            avoid=f"{avoid} end until",
            in_template=in_template,
        ),
        Field(
            "window_until",
            "time",
            "When the window ends",
            ends,
            ("20:00", "16:30"),
            avoid=f"{avoid} start from",
            ends="window_from",
            in_template=in_template,
        ),
    )


_STATUS = Field(
    "status",
    "text",
    "Its status. Cancelled, failed and refunded ones are set aside",
    "order+status delivery+status status state outcome result estado statut zustand",
    ("", ""),
    values=_ANY_STATUS,
    in_template=False,
)
_LATER = (
    f"{words.READY} {words.COLLECTED} {words.DELIVERED} {words.EXPECTED} {words.WINDOW} delivery "
    f"deliver"
)
_PLACED = Field(
    "time",
    "time",
    "When it was placed",
    "placed placement created creation ordered orderd purchase purchased order+time "
    "order+date submitted "
    "received requested timestamp datetime time ts hora zeit tijd heure hour",
    ("12:05", "19:40"),
    avoid=f"{words.NOT_A_TIME} {_LATER} taken prep preparation travel wait service cancelled "
    f"canceled refunded zone",
    lesser="updated modified paid approved accepted accept assigned confirmed exported",
    prefers="earliest",
    needs_word=False,
)
_DOOR = Place("dropoff", "The drop-off", words=words.DROPOFF, lesser=words.NOT_THE_DOOR)
_NOT_AN_ID = (
    f"post postal zip phone house street time date status state type count {words.MONEY} "
    f"{words.ITEM} "
    f"{words.STORE} {words.COURIER} city region zone area aoi country route vehicle batch of"
)
_NOT_A_DURATION = (
    f"id km distance prep preparation wait waiting service late delay diff difference {words.MONEY}"
)

ORDERS = Schema(
    "orders",
    (
        _DOOR,
        Place(
            "pickup", "The pickup", words=words.PICKUP, required=False, lesser=words.NOT_THE_DOOR
        ),
    ),
    (
        Field(
            "id",
            "text",
            "The order's id, the same on all its item rows",
            f"order+id order+number order+no order+nr order+ref order+code orderid "
            f"bestellnummer delivery+id {words.ID} order pedido",
            ("001", "002"),
            avoid=f"{words.CUSTOMER} {_NOT_AN_ID} total amount",
            prefers="distinct",
        ),
        _PLACED,
        DATE,
        STORE,
        Field(
            "customer",
            "text",
            "The customer's id, which joins their orders from several stores",
            "customer+id customer+number customer+no customer+name basket",
            ("", ""),
            avoid=f"{words.COORDINATE} time km distance size value phone",
        ),
        Field(
            "ultra_fast",
            "text",
            "Yes, ultra-fast or express for an order that may never be late",
            "ultra+fast ultrafast ultra express urgent priority delivery+speed service+level "
            "delivery+type delivery+mode",
            ("no", "yes"),
            avoid="fee price time minutes limit",
        ),
        Field(
            "bags",
            "amount",
            "The number of bags or parcels, if not one",
            words.LOAD,
            ("1", "2"),
            avoid=f"{words.NOT_A_LOAD} basket order",
        ),
        Field(
            "weight_kg",
            "weight",
            "Its weight, for drones",
            words.WEIGHT,
            ("1.5", "7"),
            avoid="id unit",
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
        _STATUS,
        *_window(in_template=False, loosely=False),
        _stamp("ready", "When it was ready", words.READY, words.EXPECTED),
        _stamp(
            "collected",
            "When it was collected",
            words.COLLECTED,
            f"{words.EXPECTED} {words.WINDOW} arrived arrival ready",
        ),
        _stamp(
            "delivered",
            "When it was delivered",
            f"{words.DELIVERED} delivery deliver",
            f"{words.EXPECTED} {words.WINDOW} {words.STORE} pickup from start until by",
        ),
        _stamp(
            "promised",
            "When it was promised for",
            f"{words.EXPECTED} deliver+by delivery+by",
            f"{words.WINDOW} pickup ready",
        ),
        Field(
            "delivery_minutes",
            "duration",
            "The time from order to door",
            "actual+delivery delivery+minutes delivery+duration delivery+time "
            "delivery+seconds delivery+hours "
            "time+taken click+door total+time lead+time duration",
            ("", ""),
            avoid=f"{_NOT_A_DURATION} {words.EXPECTED} {words.WINDOW} travel ride driving pickup",
            usual_minutes=40,
            in_template=False,
        ),
        Field(
            "promised_minutes",
            "duration",
            "The time from order to door that was promised",
            " ".join(
                f"{word}+{unit}"
                for word in words.EXPECTED.split()
                for unit in ("minutes", "min", "duration", "time", "seconds")
            )
            + " eta sla",
            ("", ""),
            avoid=f"{_NOT_A_DURATION} actual travel ride driving pickup",
            usual_minutes=40,
            in_template=False,
        ),
        Field(
            "courier",
            "text",
            "The id or name of who delivered it",
            " ".join(f"{word}+id" for word in words.COURIER.split())
            + f" delivery+person+id {words.COURIER}",
            ("", ""),
            avoid=f"{words.COORDINATE} {words.MONEY} age rating ratings type phone time vehicle "
            f"notes count total",
            in_template=False,
        ),
        Field(
            "month",
            "text",
            "The month, where the day stands alone",
            "month mes monat maand",
            ("", ""),
            avoid="day of per",
            in_template=False,
        ),
        Field(
            "year",
            "text",
            "The year, where the day stands alone",
            "year jahr jaar ano",
            ("", ""),
            avoid="day of birth",
            in_template=False,
        ),
        *address_fields(words.STORE + " pickup origin sender from"),
    ),
)

CUSTOMERS = Schema(
    "customers",
    (
        Place(
            "",
            "The address",
            words=words.DROPOFF,
            lesser=f"{words.NOT_THE_DOOR} {words.STORE} pickup origin",
        ),
    ),
    (
        Field(
            "customer",
            "text",
            "The customer's id, the same on all their rows",
            f"customer+id customer client kunde klant cliente {words.ID} order",
            ("001", "001"),
            avoid=f"option address {words.COORDINATE} {_NOT_AN_ID} {words.NAME} email",
        ),
        Field(
            "name",
            "text",
            "Their name, which others may have too",
            f"customer+name {words.NAME}",
            ("", ""),
            avoid=f"{words.STORE} {words.COURIER} {words.ITEM} street",
            in_template=False,
        ),
        Field(
            "choice",
            "amount",
            "1 for their first choice",
            "choice rank priority",
            ("1", "2"),
            avoid="id",
        ),
        *_window(in_template=True, loosely=True),
        Field(
            "parcels",
            "amount",
            "The parcels to deliver, if not one",
            words.LOAD,
            ("2", ""),
            avoid=f"{words.NOT_A_LOAD} return returns pickup collect",
        ),
        Field(
            "returns",
            "amount",
            "Parcels to collect",
            "returns return collect",
            ("0", ""),
            avoid="id",
        ),
        Field(
            "fee", "amount", "What they pay for this address", "fee fees", ("", "2.5"), avoid="id"
        ),
        _STATUS,
        Field(
            "time",
            "time",
            "In an order log: when it was placed",
            _PLACED.words,
            ("", ""),
            avoid=f"{_PLACED.avoid} from start until end to",
            lesser=_PLACED.lesser,
            prefers="earliest",
            in_template=False,
        ),
        Field(
            "date",
            "date",
            "Its day, where the file has several",
            DATE.words,
            ("", ""),
            avoid=f"{DATE.avoid} since signup registered",
            in_template=False,
        ),
        *address_fields(words.STORE + " pickup origin sender"),
    ),
)

TRIPS = Schema(
    "trips",
    (
        Place(
            "start",
            "Where it starts",
            words=f"{words.PICKUP} {words.START}",
            lesser="accept accepted",
        ),
        Place("end", "Where it ends", words=f"{words.DROPOFF} {words.END}"),
    ),
    (
        Field(
            "minutes",
            "duration",
            "How long the ride took, where no end time is given",
            "travel+time ride+time trip+time driving duration minutes min mins seconds secs "
            "sec hours time+taken elapsed",
            ("7.5", "12"),
            avoid=f"{_NOT_A_DURATION} {words.EXPECTED}",
            lesser="delivery total",
        ),
        Field(
            "time",
            "time",
            "When it started",
            f"{words.COLLECTED} start started begin time timestamp",
            ("12:05", "19:40"),
            avoid=f"{words.NOT_A_TIME} {words.EXPECTED} {words.DELIVERED} end ended delivery "
            f"travel ride minutes min taken",
            lesser="placed created ordered accepted",
            prefers="earliest",
        ),
        _stamp(
            "end_time",
            "When it ended",
            f"{words.DELIVERED} end ended delivery stop",
            f"{words.EXPECTED} {words.WINDOW} {words.STORE} pickup",
        ),
        Field(
            "date", "date", DATE.about, DATE.words, ("", ""), avoid=DATE.avoid, in_template=False
        ),
        _STATUS,
    ),
)
