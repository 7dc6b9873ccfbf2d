"""Gives the sample's generated orders generated couriers and times, as a real log has them.

Each day is dispatched with its generated shifts. The stores are a little slower than the
defaults say, and the couriers quicker, so that there is something to learn. From the project's
root:

python -m data.observed_times
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dss.city.history import history_of
from dss.studies.days.scene import scene_of
from dss.studies.days.today import shifts_worked
from dss.studies.projects.samples import sample_project
from dss.studies.simulate.study import recorded_trial

ORDERS = Path(__file__).parent / "coquimbo" / "orders_generated.parquet"
AS_IT_REALLY_IS = {
    "operation.preparation_minutes": 12,
    "operation.preparation_spread_percent": 35,
    "operation.ride_spread_percent": 20,
    "operation.courier_vehicle.kmh": 18,
    "operation.courier_vehicle.leg_minutes": 0.5,
    "operation.courier_vehicle.stop_minutes": 2,
}


def main() -> None:
    project = sample_project()
    city, settings = project.city, project.settings.changed(AS_IT_REALLY_IS)
    history = history_of(city, settings.batch)
    history = replace(history, orders=history.orders.assign(ready=np.nan))
    scene = scene_of(city, settings, "", history, list(range(len(history.days))))
    days, logs = scene.days(), []
    trial = recorded_trial(scene, days)
    assert trial is not None
    for day, (_, plan, found) in zip(days, trial.days, strict=True):
        orders, visit = day.orders, found.pickup_visit
        minutes = {
            "ready": orders["ready"],
            "collected": np.where(visit < 0, np.nan, plan.pickup_minutes[visit]),
            "delivered": found.delivered_minutes,
        }
        log = pd.DataFrame(
            {
                name: orders["time"]
                + pd.to_timedelta((6 * (observed - orders["placed"])).round() * 10, "s")
                for name, observed in minutes.items()
            }
        )
        couriers = shifts_worked(city, day)["id"].to_numpy()[plan.courier[visit]]
        logs.append(
            log.assign(id=orders["id"].astype(int), courier=np.where(visit < 0, "", couriers))
        )
    placed = pd.read_parquet(ORDERS).drop(
        columns=["ready", "collected", "delivered", "courier"], errors="ignore"
    )
    placed.merge(pd.concat(logs), on="id").to_parquet(ORDERS, compression="zstd")


if __name__ == "__main__":
    main()
