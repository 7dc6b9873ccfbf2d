"""Choosing the batch and its stores, for every page that plans one."""

from dataclasses import replace
from datetime import datetime

import pandas as pd
import streamlit as st

from dss.city import batch, stores
from dss.city.loading import load_layer
from dss.city.schemas import KINDS
from dss.errors import CityError
from dss.files.exports import csv_bytes
from dss.files.source import SourceFile
from dss.studies.catalogue import QUESTIONS
from dss.studies.reporting.report import Report
from dss.ui.city import layers
from dss.ui.frame import answers, controls, question, session
from dss.ui.upload import form

SITE_PLANS = {"hubs": "hubs", "depots": "stores"}
"""The questions that choose sites, each with its table of them."""


def advanced_keys(stores_too: bool = True) -> list[str]:
    project = session.project()
    keys = ["batch.source", *(["batch.stores"] if stores_too else [])]
    if stores_too and stores.store_source(project.city, project.settings.batch) == "suggested":
        keys.append("batch.suggested_stores")
    by_source = {"history": ["batch.minutes"], "generated": ["batch.generated_orders"]}
    return [*keys, *by_source.get(_source(), []), "batch.seed"]


def own_orders_keys() -> list[str]:
    """The choice between the planner's orders and generated customers, where there is one."""
    city = session.project().city
    has_own_orders = city.has("orders") and "orders" not in city.generated_kinds
    return ["batch.own_orders"] if has_own_orders else []


def uses_own_orders() -> bool:
    return bool(own_orders_keys()) and session.project().settings.batch.own_orders == "yes"


def _source() -> str:
    project = session.project()
    try:
        return batch.source_of(project.city, project.settings.batch)
    except CityError:
        return ""


def start_control() -> None:
    project = session.project()
    if _source() != "history" or project.city.rows("orders")["time"].isna().all():
        return
    start, times = project.settings.batch.start, project.city.rows("orders")["time"]
    day = batch.busiest_day(project.city.only("orders"))
    now = None if not start else pd.Timestamp(start if " " in start else f"{day:%F} {start}")
    first, last = times.min().floor("D"), times.max().floor("D") + pd.Timedelta(minutes=1439)
    value = now.to_pydatetime() if now and first <= now <= last else None

    def keep(moment: datetime | None) -> None:
        session.change_settings({"batch.start": f"{moment:%Y-%m-%d %H:%M}" if moment else ""})

    st.datetime_input(
        "Batch begins at",
        value,
        first.to_pydatetime(),
        last.to_pydatetime(),
        step=300,
        help="Left empty, it takes a busy batch from the busiest day.",
        **controls.bound("batch-start", value, keep),
    )


def inputs(*kinds: str) -> None:
    """Uploads for these layers, beside the sites that other pages chose."""
    kind = kinds[0]
    if len(kinds) > 1:
        titles = {KINDS[name].title: name for name in kinds}
        first = KINDS[kind].title
        kind = titles[st.segmented_control("Load", titles, default=first, required=True) or first]
    left, right = st.columns(2, gap="medium")
    below = st.container()
    with left:
        st.write(KINDS[kind].about)
        layers.sources(session.project().city, kind)
        form.drop_zone(kind, below)
    with right:
        if kind == "stores":
            _sites_from_plans()
        elif kind == "orders":
            start_control()


def _sites_from_plans() -> None:
    name = st.selectbox(
        "Or take the sites chosen by",
        list(SITE_PLANS),
        None,
        lambda name: QUESTIONS[name].title,
        placeholder="Choose a page",
    )
    if name:
        answer = question.ask(name)
        answers.headline(answer, st.subheader)
        if answer.report and answer.is_current:
            hand_over_button(name, answer.report)


def hand_over_button(name: str, report: Report) -> None:
    sites = report.tables[SITE_PLANS[name]]
    if st.button("Use as the stores for deliveries", disabled=sites.empty, icon=":material/store:"):
        sites = sites.assign(name=sites.iloc[:, 0])[["name", "lat", "lon"]]
        title, city = f"Sites from {QUESTIONS[name].title}", session.project().city
        layer = load_layer("stores", SourceFile(f"{title}.csv", csv_bytes(sites)))
        layer = replace(layer, credit=title, generated=bool(report.generated))
        session.change_city(city.without("stores").adding(layer))
        session.change_settings({"batch.stores": "auto"})
        st.toast("Riders and the other delivery pages now use these stores.")
        st.rerun()
