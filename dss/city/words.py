"""Words by which headers are recognised, where several layers share them. The surest come first."""

ID = "id nummer number nr no code key ref reference zaaknummer"
NAME = "name naam nombre nom nome nimi title label"
CATEGORY = "category categorie categoria kategorie type kind amenity cuisine"
START = (
    "start starts started starting begin begins beginn beginning from origin on in login clockin "
    "checkin first inicio debut van von aanvang desde alku pickup home"
)
END = (
    "end ends ended ending ende finish finished to until till off out logout clockout checkout "
    "last stop destination dest fin fim eind einde tot bis hasta loppu dropoff"
)
CUSTOMER = (
    "customer cust user client consumer recipient receiver consignee buyer eater klant kunde "
    "cliente"
)
DROPOFF = (
    f"dropoff drop destination dest dst {CUSTOMER} do to end d destino entrega ziel delivery "
    f"deliver shipping ship"
)
STORE = (
    "venue restaurant rest store darkstore shop merchant vendor warehouse depot kitchen branch "
    "outlet winkel"
)
PICKUP = (
    f"pickup pick origin orig {STORE} source src sender collection collect pu from start o "
    f"origen origem recogida abhol"
)
COURIER = (
    "courier rider driver dasher runner deliverer bezorger fahrer repartidor entregador livreur"
)
NOT_THE_DOOR = (
    f"gps {COURIER} device phone actual scan scanned tracked tracking pod accept accepted current "
    "vehicle billing ip"
)
"""Such coordinates say where someone was, or pays, and not where the goods go."""

COORDINATE = "lat lon lng latitude longitude x y"
NOT_A_TIME = "id duration break rate count number nr km distance pay price lat lon lng x y"
MONEY = "fee fees price cost costs value tax discount pay tip"
READY = "ready prepared packed cooked"
COLLECTED = (
    "collected picked pickedup pickup pick collection dispatched shipped departed departure left"
)
DELIVERED = (
    "delivered dropped dropoff arrived arrival completed finished finish fulfilled entregado "
    "geliefert bezorgd"
)
EXPECTED = (
    "promised promise estimated estimate est eta expected predicted target quoted sla due "
    "deadline planned scheduled"
)
WINDOW = (
    "window slot timeslot timewindow tw earliest latest zeitfenster tijdvak venster franja creneau"
)
LOAD = (
    "bags bag parcels parcel packages package pkgs pkg colli boxes box cartons carton crates crate "
    "totes cases load demand size pieces pcs pakete pakketten paquetes bultos colis volumes units "
    "quantity qty aantal anzahl menge cantidad"
)
ITEM = "item items lineitem line product products sku article artikel producto"
WEIGHT = "weight kg gewicht peso poids grams lbs mass"
NOT_A_LOAD = (
    f"id no nr code type weight kg lb lbs grams volume m3 cm length width height time {MONEY} "
    f"{ITEM}"
)
MEN = "male males men man m mannen manner maennlich hombres homens hommes maschi miehet"
WOMEN = (
    "female females women woman f w vrouwen frauen weiblich mujeres mulheres femmes femmine naiset"
)
