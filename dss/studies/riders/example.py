"""Problem P10 of Tavana et al. (2026), and the format in which it is written."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dss.bundle import ROOT
from dss.models.riders.problem import ANY_STORE, RiderProblem

P10 = ROOT / "data" / "riders_p10.json"


def problem_of(case: Mapping[str, Any]) -> RiderProblem:
    ultra_fast, store_km = np.array(case["ultra_fast"], bool), np.array(case["store_km"], float)
    limit = np.where(ultra_fast, case["ultra_fast_limit_minutes"], case["fast_limit_minutes"])
    waiting = np.array(case["platform_to_store_minutes"], float)
    return RiderProblem(
        between_km=np.array(case["customer_km"], float),
        between_minutes=np.array(case["customer_minutes"], float),
        out_km=store_km,
        out_minutes=np.array(case["store_minutes"], float),
        back_km=store_km,
        due_minutes=np.where(ultra_fast, limit, case["fast_due_minutes"]).astype(float),
        limit_minutes=limit.astype(float),
        order_bags=np.ones(len(limit)),
        order_store=np.full(len(limit), ANY_STORE),
        in_house_store=np.array(case["in_house_store"], np.int64),
        platform_to_store_minutes=waiting if waiting.size else np.empty((0, len(store_km))),
        in_house_cost_per_km=case["in_house_cost_per_km"],
        platform_cost_per_km=case["platform_cost_per_km"],
        late_cost_per_minute=case["late_cost_per_minute"],
        stop_minutes=case["stop_minutes"],
    )
