"""Street lines as a graph in which every node can reach every other."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from dss.arrays import Bools, Floats, Ints
from dss.files.shapes import Shapes

NODE_SPACING_M = 100.0
_TOUCHING_M = 1.0
_BEND_M = 4.0
_LEAST_PART_M = 2000.0
_MOST_PARTS = 30


@dataclass(frozen=True, eq=False)
class Network:
    node_xy: Floats
    metres: sparse.csr_array
    """From row to column."""
    notes: tuple[str, ...]


def build_network(
    lines: Shapes,
    forward: Bools,
    backward: Bools,
    detour_factor: float,
    bends: bool = False,
    spacing_m: float = NODE_SPACING_M,
) -> Network:
    """`lines` are in metres. They join where they share a corner, so a bridge stays a bridge.

    With `bends` there is a node wherever a street turns, so that ways can be drawn through them.
    """
    for _ in range(2):
        lines, row = shapely.get_parts(lines, return_index=True)
        forward, backward = forward[row], backward[row]
    usable = (shapely.get_dimensions(lines) == 1) & (shapely.length(lines) > 0)
    lines, forward, backward = lines[usable], forward[usable], backward[usable]
    notes = []
    node_xy, metres = _graph(lines, forward, backward, bends, spacing_m, join_crossings=False)
    _, part = csgraph.connected_components(metres, directed=False)
    if np.bincount(part).max() < len(part) / 2:
        node_xy, metres = _graph(lines, forward, backward, bends, spacing_m, join_crossings=True)
        notes.append("The streets share few corners, so they were joined wherever they cross.")
    return _connected(node_xy, metres, detour_factor, notes)


def shortest_edges(start: Ints, end: Ints, metres: Floats, node_count: int) -> sparse.csr_array:
    """A graph with the shortest of any parallel edges, which a sparse matrix would add up."""
    pair = start.astype(np.int64) * node_count + end
    order = np.lexsort((metres, pair))
    order = order[(np.diff(pair[order], prepend=-1) != 0) & (start != end)[order]]
    lengths = np.maximum(metres[order], 1e-6)
    return sparse.csr_array((lengths, (start[order], end[order])), (node_count, node_count))


def _graph(
    lines: Shapes,
    forward: Bools,
    backward: Bools,
    bends: bool,
    spacing_m: float,
    join_crossings: bool,
) -> tuple[Floats, sparse.csr_array]:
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
    same_line = line[:-1] == line[1:]
    ahead, back = same_line & forward[line[1:]], same_line & backward[line[1:]]
    touching = KDTree(node_xy).query_pairs(_TOUCHING_M, output_type="ndarray")
    gaps = np.hypot(*(node_xy[touching[:, 0]] - node_xy[touching[:, 1]]).T)
    return node_xy, shortest_edges(
        np.concatenate([node[:-1][ahead], node[1:][back], touching[:, 0], touching[:, 1]]),
        np.concatenate([node[1:][ahead], node[:-1][back], touching[:, 1], touching[:, 0]]),
        np.concatenate([np.diff(along)[ahead], np.diff(along)[back], gaps, gaps]),
        len(node_xy),
    )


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
    node_xy: Floats, metres: sparse.csr_array, detour_factor: float, notes: list[str]
) -> Network:
    """Link each large cut-off part to the larger ones by a straight line; drop the small ones."""
    count, part = csgraph.connected_components(metres, connection="strong")
    streets = sparse.triu(metres.maximum(metres.T)).tocoo()
    inner = part[streets.row] == part[streets.col]
    part_m = np.bincount(part[streets.row[inner]], streets.data[inner], count)
    main, *others = np.argsort(-part_m, kind="stable")[:_MOST_PARTS]
    kept, links = part == main, []
    for label in (label for label in others if part_m[label] >= _LEAST_PART_M):
        joined, own = np.flatnonzero(kept), np.flatnonzero(part == label)
        gap, nearest = KDTree(node_xy[joined]).query(node_xy[own])
        ends = own[gap.argmin()], joined[nearest[gap.argmin()]]
        links += [(*ends, gap.min() * detour_factor), (*ends[::-1], gap.min() * detour_factor)]
        kept[own] = True
    kept_m = part_m[np.unique(part[kept])].sum()
    if links:
        notes.append(
            f"{(kept_m - part_m[main]) / 1000:,.0f} km of streets, in {len(links) // 2} "
            f"part{'s' * (len(links) > 2)}, are cut off from the rest. They are linked to it by "
            f"straight lines times {detour_factor:g}."
        )
    if (dropped_m := streets.data.sum() - kept_m) >= 100:
        notes.append(
            f"{dropped_m / 1000:,.1f} of {streets.data.sum() / 1000:,.0f} km of streets are "
            "fragments that cannot be both entered and left. They are not used."
        )
    edges = metres.tocoo()
    start, end, length = np.vstack([np.column_stack([edges.row, edges.col, edges.data]), *links]).T
    whole = shortest_edges(start.astype(np.int64), end.astype(np.int64), length, len(node_xy))
    return Network(node_xy[kept], whole[kept][:, kept], tuple(notes))
