"""Street lines as a graph in which every node can reach every other."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from dss.arrays import Bools, Floats, Ints
from dss.files.shapes import Shapes
from dss.travel.graph import Edges, Graph
from dss.wording import counted

NODE_SPACING_M = 100.0
_TOUCHING_M = 1.0
_BEND_M = 4.0
_LEAST_PART_M = 2000.0
_MOST_PARTS = 30
_CLOSED = np.inf
"""The time factor of a direction that may not be taken."""


@dataclass(frozen=True, eq=False)
class StreetNetwork:
    node_xy: Floats
    graph: Graph
    notes: tuple[str, ...]


def build_network(
    lines: Shapes,
    forward: Bools,
    backward: Bools,
    detour_factor: float,
    bends: bool = False,
    spacing_m: float = NODE_SPACING_M,
    time_factors: Floats | None = None,
) -> StreetNetwork:
    """`lines` are in metres. They join where they share a corner, so a bridge stays a bridge.

    With `bends` there is a node wherever a street turns, so that ways can be drawn through them.
    `time_factors` say how many times as long as an ordinary street each takes, forward and back.
    """
    factors = np.ones((len(lines), 2)) if time_factors is None else time_factors
    factors = np.where(np.column_stack([forward, backward]), factors, _CLOSED)
    for _ in range(2):
        lines, row = shapely.get_parts(lines, return_index=True)
        factors = factors[row]
    usable = (shapely.get_dimensions(lines) == 1) & (shapely.length(lines) > 0)
    lines, factors = lines[usable], factors[usable]
    notes = []
    node_xy, graph = _graph(lines, factors, bends, spacing_m, join_crossings=False)
    _, part = csgraph.connected_components(graph.metres, directed=False)
    if np.bincount(part).max() < len(part) / 2:
        node_xy, graph = _graph(lines, factors, bends, spacing_m, join_crossings=True)
        notes.append("The streets share few corners, so they were joined wherever they cross.")
    return _connected(node_xy, graph, detour_factor, notes)


def _graph(
    lines: Shapes, time_factors: Floats, bends: bool, spacing_m: float, join_crossings: bool
) -> tuple[Floats, Graph]:
    xy, line = shapely.get_coordinates(shapely.segmentize(lines, spacing_m), return_index=True)
    along = np.concatenate([[0], np.hypot(*np.diff(xy, axis=0).T).cumsum()])
    along -= along[np.searchsorted(line, line)]
    if join_crossings:
        crossing_xy, crossing_line, crossing_along = _crossings(lines)
        xy, line = np.vstack([xy, crossing_xy]), np.append(line, crossing_line)
        along = np.append(along, crossing_along)
        order = np.lexsort((along, line))
        xy, line, along = xy[order], line[order], along[order]
    place = np.round(xy[:, 0], 2) + 1j * np.round(xy[:, 1], 2)
    _, corner, uses = np.unique(place, return_inverse=True, return_counts=True)
    # Nodes are the ends, the shared corners, and enough points between them to snap to.
    is_end = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    is_marker = np.diff(along // spacing_m, prepend=-1) != 0
    kept = is_end | is_marker | (uses[corner] > 1)
    if bends:
        turns = shapely.get_coordinates(shapely.simplify(lines, _BEND_M, preserve_topology=False))
        kept |= np.isin(place, np.round(turns[:, 0], 2) + 1j * np.round(turns[:, 1], 2))
    places, node = np.unique(place[kept], return_inverse=True)
    node_xy, line, along = np.column_stack([places.real, places.imag]), line[kept], along[kept]
    same_line, metres = line[:-1] == line[1:], np.diff(along)
    first, second, metres = node[:-1][same_line], node[1:][same_line], metres[same_line]
    edges, factors = Edges.both_ways(first, second, metres), time_factors[line[1:][same_line]]
    factor = np.concatenate([factors[:, 0], factors[:, 1]])
    edges = edges.where(is_open := factor != _CLOSED)
    edges = edges._replace(equal_time_m=edges.metres * factor[is_open])
    one, other = KDTree(node_xy).query_pairs(_TOUCHING_M, output_type="ndarray").T
    gaps = Edges.both_ways(one, other, np.hypot(*(node_xy[one] - node_xy[other]).T))
    return node_xy, Graph.of(Edges.joined(edges, gaps), len(node_xy))


def _crossings(lines: Shapes) -> tuple[Floats, Ints, Floats]:
    """Where lines cross or nearly touch: the point, the line, and the metres along it."""
    one, other = shapely.STRtree(lines).query(lines, "dwithin", distance=_TOUCHING_M)
    one, other = one[one < other], other[one < other]
    meeting = shapely.intersection(lines[one], lines[other])
    apart = shapely.is_empty(meeting)
    meeting[apart] = shapely.centroid(shapely.shortest_line(lines[one[apart]], lines[other[apart]]))
    xy, pair = shapely.get_coordinates(meeting, return_index=True)
    xy, line = np.vstack([xy, xy]), np.concatenate([one[pair], other[pair]])
    return xy, line, shapely.line_locate_point(lines[line], shapely.points(xy))


def _connected(
    node_xy: Floats, graph: Graph, detour_factor: float, notes: list[str]
) -> StreetNetwork:
    """Link each large cut-off part to the larger ones by a straight line; drop the small ones."""
    metres = graph.metres
    count, part = csgraph.connected_components(metres, connection="strong")
    streets = sparse.triu(metres.maximum(metres.T)).tocoo()
    inner = part[streets.row] == part[streets.col]
    part_m = np.bincount(part[streets.row[inner]], streets.data[inner], count)
    main, *others = np.argsort(-part_m, kind="stable")[:_MOST_PARTS]
    kept, links = part == main, []
    for label in (label for label in others if part_m[label] >= _LEAST_PART_M):
        joined, members = np.flatnonzero(kept), np.flatnonzero(part == label)
        gap, nearest = KDTree(node_xy[joined]).query(node_xy[members])
        at = [gap.argmin()]
        links.append(Edges.both_ways(members[at], joined[nearest[at]], gap[at] * detour_factor))
        kept[members] = True
    kept_m = part_m[np.unique(part[kept])].sum()
    if links:
        notes.append(
            f"{(kept_m - part_m[main]) / 1000:,.0f} km of streets, in "
            f"{counted(len(links), 'part')}, are cut off from the rest. They are linked to it by "
            f"straight lines times {detour_factor:g}."
        )
    if (dropped_m := streets.data.sum() - kept_m) >= 100:
        notes.append(
            f"{dropped_m / 1000:,.1f} of {streets.data.sum() / 1000:,.0f} km of streets are "
            "fragments that cannot be both entered and left. They are not used."
        )
    return StreetNetwork(node_xy[kept], graph.among(kept, *links), tuple(notes))
