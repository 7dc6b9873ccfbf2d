"""Views of one kind of layer: its map, its sources and its rows."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
import pydeck as pdk
import shapely
import streamlit as st

from dss import palette
from dss.city.digest import amounts_to
from dss.city.layers import City, Layer
from dss.city.locating import located
from dss.city.schemas import KINDS
from dss.files.exports import csv_bytes, file_stem
from dss.studies.reporting.backdrop import street_paths
from dss.ui.drawing import maps
from dss.ui.frame import session
from dss.ui.reporting.text import plain
from dss.wording import counted

_MOST_DRAWN = 6000
_MOST_LISTED = 500


def overview(city: City) -> pd.DataFrame:
    rows = [
        (
            KINDS[x.kind].title,
            x.file,
            x.rows_read,
            x.rows_set_aside,
            x.credit or "Uploaded",
            x.generated,
        )
        for x in city.layers
    ]
    return pd.DataFrame(rows, columns=["Layer", "File", "Rows", "Set aside", "Source", "Generated"])


def sources(city: City, kind: str) -> None:
    for index, layer in enumerate(city.only(kind).layers):
        with st.container(border=True, gap="xsmall"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{plain(layer.file)}**", width="content")
                if layer.generated:
                    st.badge("Generated", icon=":material/casino:", color="violet")
                st.space("stretch")
                with st.popover(
                    "Remove", type="tertiary", key=f"remove-{index}-{layer.fingerprint}"
                ):
                    rest = replace(city, layers=tuple(x for x in city.layers if x is not layer))
                    st.button(
                        "Remove this file from the city",
                        key=f"sure-{index}",
                        on_click=session.change_city,
                        args=(rest,),
                    )
            st.markdown(f"{plain(amounts_to(layer))}.")
            st.caption(f"{count_line(layer)} {plain(layer.credit or 'Uploaded')}.")
            for note in (*layer.notes, *(doubt.text for doubt in layer.doubts)):
                st.caption(plain(note))


def count_line(layer: Layer) -> str:
    return f"{counted(layer.rows_read, 'row')} read, {layer.rows_set_aside:,} set aside."


def rows(city: City, kind: str) -> None:
    for index, layer in enumerate(city.only(kind).layers):
        with st.expander(f"Rows of {plain(layer.file)}"):
            st.dataframe(readable(filled(layer.rows)), hide_index=True)
        set_aside(layer, f"kept-{index}")
    if (addresses := located(city.only(kind))) is not None:
        st.download_button(
            "Download located.csv",
            lambda: csv_bytes(addresses),
            "located.csv",
            "text/csv",
            help="Where each address was put, and how it was matched.",
            on_click="ignore",
        )


def filled(table: pd.DataFrame) -> pd.DataFrame:
    """The first rows, without the columns that are empty in all of them."""
    head = table.head(_MOST_LISTED)
    return head.loc[:, ~(head.isna() | head.eq("")).all()]


def readable(table: pd.DataFrame, most: int = _MOST_LISTED) -> pd.DataFrame:
    """The first rows, with shapes and other objects as short text."""
    head = table.head(most)
    return head.assign(
        **{n: head[n].map(lambda cell: str(cell)[:80]) for n in head if head[n].dtype == object}
    )


def set_aside(layer: Layer, key: str) -> None:
    if not layer.rows_set_aside:
        return
    listing = layer.set_aside
    with st.expander(f"{counted(len(listing), 'row')} of {plain(layer.file)} set aside"):
        for reason, count in listing["reason"].value_counts().head(8).items():
            st.caption(plain(f"{count:,} times: the row {reason}."))
        st.dataframe(listing.head(_MOST_LISTED), hide_index=True)
        st.download_button(
            "Download these rows",
            lambda: csv_bytes(listing),
            f"{file_stem(layer.file)}-set-aside.csv",
            "text/csv",
            key=f"set-aside-{key}",
            on_click="ignore",
        )


def show_map(city: City, kind: str) -> None:
    part = city.only(kind)
    drawn, legend = _drawn(part) if part.layers else ([], f"No {KINDS[kind].title.lower()} loaded")
    if kind == "streets" and part.layers:
        paths = enumerate(street_paths(part))
        drawn = [maps.lines(f"own-{n}", p, palette.rgb(palette.BLUE), 0.6 + n) for n, p in paths]
    focus = part.layers[0].box if kind == "addresses" and part.layers else part.box
    maps.show(city, drawn, kind, legend, focus if kind != "transit" else None)


@lru_cache(maxsize=12)
def _drawn(part: City) -> tuple[list[pdk.Layer], str]:
    kind = part.layers[0].kind
    rows, title = part.rows(kind), KINDS[kind].title
    if kind == "streets":
        return [], maps.swatch(title, palette.BLUE)
    if kind == "transit":
        rows = rows.drop_duplicates(["lon", "lat"])
    extent = f"(a random {_MOST_DRAWN:,} of {len(rows):,})" if len(rows) > _MOST_DRAWN else ""
    rows = rows.sample(_MOST_DRAWN, random_state=0) if extent else rows
    if "geometry" in rows:
        layers, legend = _areas(rows, title)
        return layers, legend + extent
    layers, legend = [], ""
    for place, colour in zip(KINDS[kind].schema.places, palette.SERIES, strict=False):
        placed = rows.dropna(subset=place.field("lon"))
        at = placed[[place.field("lon"), place.field("lat")]].to_numpy().round(5).tolist()
        label = place.about if place.role else title
        tips = [
            f"{label}: {name}".rstrip(": ")
            for name in placed.get("name", placed.get("id", placed.get("customer", [""] * len(at))))
        ]
        dots = [
            {"at": p, "tip": t, "colour": palette.rgb(colour, 170)}
            for p, t in zip(at, tips, strict=True)
        ]
        layers.append(maps.dots(f"points-{place.role}", dots, 2.2 if len(rows) > 200 else 5))
        legend += maps.swatch(label, colour) if dots else ""
    return layers, legend + extent


def _areas(rows: pd.DataFrame, title: str) -> tuple[list[pdk.Layer], str]:
    shapes = shapely.simplify(rows["geometry"].to_numpy(), 5e-5)
    shapes = shapely.transform(shapes, lambda corners: corners.round(5))
    tips, legend = [title] * len(rows), maps.swatch(title, palette.BLUE)
    colours = [palette.rgb(palette.BLUE, 40)] * len(rows)
    if "population" in rows:
        people = rows["population"].to_numpy()
        colours = [[*c, 170] for c in palette.ramp(people / (people.max() or 1)).tolist()]
        tips = [f"{count:,.0f} people" for count in people]
        legend = maps.scale("People", "0", f"{np.max(people):,.0f}")
    features = [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__,
            "properties": {"tip": tip, "colour": colour},
        }
        for shape, tip, colour in zip(shapes, tips, colours, strict=True)
    ]
    layer = pdk.Layer(
        "GeoJsonLayer",
        {"type": "FeatureCollection", "features": features},
        id="areas",
        get_fill_color="properties.colour",
        get_line_color=[255, 255, 255],
        line_width_min_pixels=0.5,
        point_radius_min_pixels=4,
        pickable=True,
    )
    return [layer], legend
