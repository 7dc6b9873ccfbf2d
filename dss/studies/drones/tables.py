"""A plan for trucks and drones as tables and key figures."""

import pandas as pd
import shapely

from dss.models.drones.plan import DronePlan
from dss.models.drones.solve import checked
from dss.schedule.pricing import price
from dss.schedule.table import schedule_table
from dss.studies.drones.schedule import schedule_of
from dss.studies.drones.setup import Setup
from dss.studies.reporting.figures import DronePlanFigures
from dss.studies.reporting.report import Report, table_of
from dss.studies.running.terms import passed

_TRUCK = {"truck": str, "truck_number": int}


class Described:
    def __init__(self, setup: Setup, plan: DronePlan) -> None:
        self._setup, self._found = setup, checked(setup.problem, plan)
        self._schedule = passed(schedule_of(setup, plan, self._found), setup.travel.terms)
        self._routes = [((f"Truck {n}", n), route) for n, route in enumerate(plan.routes, 1)]

    def figures(self) -> DronePlanFigures:
        found, count = self._found, self._setup.problem.order_count
        priced = price(self._schedule, self._setup.travel.terms)
        return {
            "return_minutes": found.return_minutes,
            "punctuality_percent": -100 * found.values[1] / count,
            "freshness_percent": -100 * found.values[2] / count,
            "trucks": len(self._routes),
            "by_drone": count - sum(len(route.stops) for _, route in self._routes),
            "truck_km": sum(found.truck_km),
            "drone_km": found.drone_km,
            "cost": float(priced.total),
            "co2_kg": float(priced.co2_grams) / 1000,
        }

    def report(self) -> Report:
        tables = {
            "stops": self._stops(),
            "flights": self._flights(),
            "routes": self._trucks(),
            "timeline": self._timeline(),
            "schedule": schedule_table(self._schedule, self._setup.travel),
        }
        figures = {**self.figures(), "violations": self._found.violations}
        return Report("", figures, tables, self._setup.notes, self._setup.generated)

    def _stops(self) -> pd.DataFrame:
        setup, found, rows = self._setup, self._found, []
        for truck, route in self._routes:
            visits = [(order, "truck", stop) for stop, order in enumerate(route.stops, 1)]
            visits += [(o, f"drone {f.drone + 1}", 0) for f in route.flights for o in f.orders]
            rows += [
                (
                    *(setup.labels[order], *truck, by, stop, setup.problem.weight_kg[order]),
                    *(found.arrival_minutes[order], *setup.problem.window_minutes[order, 1:3]),
                    *(100 * found.punctuality[order], 100 * found.freshness[order]),
                    *setup.places[order, ::-1],
                    *setup.problem.window_minutes[order, [0, 3]],
                    *setup.problem.fresh_minutes[order],
                )
                for order, by, stop in sorted(visits, key=lambda v: found.arrival_minutes[v[0]])
            ]
        amounts = "weight_kg arrival_minutes wished_from wished_until punctuality_percent"
        amounts += (
            " freshness_percent lat lon tolerated_from tolerated_until fresh_until spoiled_from"
        )
        kinds = dict.fromkeys(amounts.split(), float)
        return table_of(rows, order=str, **_TRUCK, by=str, stop=int, **kinds)

    def _flights(self) -> pd.DataFrame:
        labels, rows = self._setup.labels, []
        for (truck, route), flights in zip(self._routes, self._found.flown, strict=True):
            for flight, flown in flights.items():
                way = [route.way[flight.launch], *flight.orders, route.way[flight.landing]]
                ends = labels[way[0]], ", ".join(labels[o] for o in flight.orders), labels[way[-1]]
                times = flown.leaves_minutes, flown.lands_minutes
                wait, line = times[1] - flown.arrives_minutes, self._setup.places[way].round(6)
                rows.append(
                    (
                        *truck,
                        flight.drone + 1,
                        *ends,
                        *times,
                        wait,
                        flown.km,
                        shapely.LineString(line),
                    )
                )
        places = dict.fromkeys(("launched_at", "orders", "lands_at"), str)
        amounts = dict.fromkeys(("leaves_minutes", "lands_minutes", "waits_minutes", "km"), float)
        return table_of(rows, **_TRUCK, drone=int, **places, **amounts, geometry=object)

    def _trucks(self) -> pd.DataFrame:
        found, places = self._found, self._setup.places
        travel = self._setup.travel
        ways = travel.ways(travel.terms.van, (places[list(route.way)] for _, route in self._routes))
        rows = [
            (*truck, len(route.stops), len(route.flights), km, calls[-1][1], way)
            for (truck, route), km, calls, way in zip(
                self._routes, found.truck_km, found.calls, ways, strict=True
            )
        ]
        return table_of(
            rows, **_TRUCK, stops=int, flights=int, km=float, return_minutes=float, geometry=object
        )

    def _timeline(self) -> pd.DataFrame:
        labels, problem, found, rows = self._setup.labels, self._setup.problem, self._found, []
        for ((truck, number), route), calls, flights in zip(
            self._routes, found.calls, found.flown, strict=True
        ):
            spans, left = [], 0.0
            for place, (arrives, leaves) in zip(route.way, calls, strict=True):
                done = arrives + problem.truck_stop_minutes * bool(place)
                steps = (
                    ("On the way", left, arrives),
                    ("Delivering", arrives, done),
                    ("Waiting", done, leaves),
                )
                spans += [(truck, activity, labels[place], a, b) for activity, a, b in steps]
                left = leaves
            for flight, flown in sorted(flights.items(), key=lambda pair: pair[0].drone):
                name, landing = (
                    f"{truck}, drone {flight.drone + 1}",
                    labels[route.way[flight.landing]],
                )
                between = f"{labels[route.way[flight.launch]]} to {landing}"
                spans.append(
                    (name, "On the way", between, flown.leaves_minutes, flown.arrives_minutes)
                )
                spans.append((name, "Waiting", landing, flown.arrives_minutes, flown.lands_minutes))
                for order in flight.orders:
                    minute = found.arrival_minutes[order]
                    spans.append(
                        (
                            name,
                            "Delivering",
                            labels[order],
                            minute,
                            minute + problem.drone_stop_minutes,
                        )
                    )
            rows += [(s[0], number, *s[1:]) for s in spans if s[4] > s[3] + 1e-9]
        kinds = {"vehicle": str, "vehicle_number": int, "activity": str, "place": str}
        return table_of(rows, **kinds, from_minutes=float, to_minutes=float)
