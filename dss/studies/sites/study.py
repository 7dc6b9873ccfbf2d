"""Ranks the candidates for a pickup centre, and tests how firm the ranking is."""

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Bools, Floats
from dss.city.layers import City
from dss.errors import SettingError
from dss.files.geography import distance_km
from dss.models.sites import ranking, weights
from dss.solving.result import Control
from dss.studies.reporting.figures import SiteFigures
from dss.studies.reporting.report import Report, cautioned
from dss.studies.settings import Settings
from dss.studies.sites.candidates import Candidates, candidates_of, published
from dss.studies.sites.settings import PUBLISHED, PUBLISHED_ORDER, SiteSettings
from dss.wording import counted

_DRAWS = 300


def study_sites(city: City, settings: Settings, control: Control[Report]) -> Report[SiteFigures]:
    site_settings = settings.sites
    if site_settings.example == "paper":
        as_printed = {
            "criteria": PUBLISHED,
            "rankings": (PUBLISHED_ORDER,),
            "weights_from": "typed",
        }
        site_settings, found = (
            site_settings.model_copy(update=as_printed | {"count": 1}),
            published(),
        )
    else:
        found = candidates_of(city, settings)
    notes = list(found.notes)
    criteria = _criteria(site_settings, found, notes)
    values = found.values[criteria["criterion"]]
    matrix = ranking.Matrix(
        values.fillna(values.mean()).to_numpy(float), (criteria["better"] == "more").to_numpy()
    )
    for name in criteria["criterion"][matrix.zero_mean]:
        notes.append(f"{name} has a mean of 0, so leads are measured against its mean size.")
    weight, cross_check = criteria["weight"].to_numpy(), criteria["swara_weight"].to_numpy()
    scores, places = ranking.edas(matrix, weight), found.sites[["lon", "lat"]].to_numpy(float)
    chosen, passed_over = _choose(scores, places, site_settings)
    draws = ranking.shaken(matrix, weight, site_settings.swing_percent / 100, _DRAWS)
    ranks = ranking.ranks_of(draws)
    sites = found.sites.assign(
        rank=ranking.ranks_of(scores),
        score=scores,
        chosen=chosen,
        too_near=passed_over,
        chosen_percent=100
        * np.mean([_choose(row, places, site_settings)[0] for row in draws], axis=0),
        best_rank=ranks.min(axis=0),
        worst_rank=ranks.max(axis=0),
        rank_swara_edas=ranking.ranks_of(ranking.edas(matrix, cross_check)),
        rank_cocoso=ranking.ranks_of(ranking.cocoso(matrix, weight)),
        rank_swara_cocoso=ranking.ranks_of(ranking.cocoso(matrix, cross_check)),
    )
    if not np.isnan(places).any():
        sites["geometry"] = shapely.points(places)
    sites = sites.sort_values("rank", kind="stable", ignore_index=True)
    parts = pd.DataFrame(ranking.edas_parts(matrix, weight), columns=values.columns)
    reasons = _long(found.values, found, "value").merge(_long(parts, found, "adds"), how="left")
    best, firm = sites.iloc[0], int((sites["chosen"] & (sites["chosen_percent"] >= 90)).sum())
    figures: SiteFigures = {
        "candidates": len(sites),
        "chosen": int(chosen.sum()),
        "firm": firm,
        "best_score": float(best["score"]),
        "methods_agreeing": 1 + int((best.filter(like="rank_") == 1).sum()),
    }
    headline = f"{best['site']} ranks first; {chosen.sum()} of {counted(len(sites), 'site')} chosen"
    tables = {"sites": sites, "criteria": criteria, "scores": reasons}
    report = Report(headline, figures, tables, tuple(notes), found.generated)
    if len(criteria) > 1:
        return report
    return cautioned(
        report,
        f"{criteria['criterion'].iloc[0]} is the only criterion with values, so it alone decides "
        "and the tests of the weights say nothing. Type in other scores to weigh more.",
    )


def _long(table: pd.DataFrame, found: Candidates, name: str) -> pd.DataFrame:
    return (
        table.set_axis(found.sites["site"])
        .rename_axis(columns="criterion")
        .stack()
        .reset_index(name=name)
    )


def _criteria(settings: SiteSettings, found: Candidates, notes: list[str]) -> pd.DataFrame:
    """Those that have values, with their weights."""
    empty = found.values.isna()
    if unknown := [name for name in empty if empty[name].all()]:
        notes.append(f"Left out, as no site has a value: {', '.join(unknown)}.")
    used = [criterion for criterion in settings.criteria if criterion.name not in unknown]
    if not used:
        raise SettingError(
            "No criterion has any values. Load population or transit, or type in some scores."
        )
    for name in (criterion.name for criterion in used):
        if len(lacking := found.sites["site"][empty[name]]):
            some = ", ".join(lacking[:5]) + (", ..." if len(lacking) > 5 else "")
            notes.append(
                f"{name} is taken as the mean for {counted(len(lacking), 'site')}: {some}."
            )
        if found.values[name].nunique() == 1:
            notes.append(f"{name} is the same for all sites, so it decides nothing.")
    ranks = np.array(
        [[dict(row.ranks).get(c.name, np.nan) for c in used] for row in settings.rankings], float
    ).reshape(-1, len(used))
    standing = np.array([row.standing for row in settings.rankings], float)
    weight = np.array([criterion.weight for criterion in used])
    if settings.weights_from == "rankings":
        if np.isnan(ranks).all():
            raise SettingError("No ranking has a rank for a criterion with values. Rank some.")
        weight = weights.opa(ranks, standing)
    elif weight.any():
        ranks, standing = np.where(weight > 0, -weight, np.nan)[None], np.ones(1)
    else:
        raise SettingError("The typed weights of the criteria with values are all 0. Raise one.")
    return pd.DataFrame(
        {
            "criterion": [criterion.name for criterion in used],
            "better": [criterion.better for criterion in used],
            "weight": weight / weight.sum(),
            "swara_weight": weights.swara(ranks, standing),
        }
    )


def _choose(scores: Floats, places: Floats, settings: SiteSettings) -> tuple[Bools, Bools]:
    """The chosen sites, and those passed over as too near to one."""
    chosen, near = np.zeros((2, len(scores)), bool)
    for _ in range(settings.count):
        if (chosen | near).all():
            break
        site = np.where(chosen | near, -np.inf, scores.round(12)).argmax()
        chosen[site] = True
        near |= 1000 * distance_km(*places[site], *places.T) < settings.least_apart_m
    return chosen, near & ~chosen & (scores > scores[chosen].min())
