"""Finds OpenStreetMap data in a file, and rewrites for osmium what Overpass and editors write.

Overpass writes JSON too, and may put coordinates on a way's nodes (`out geom`) or give only a
centre (`out center`). An editor gives new objects negative ids, and keeps the deleted ones.
"""

import bz2
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from dss.errors import FileError
from dss.files import limits
from dss.files.source import Archive, SourceFile
from dss.files.text import evident_encoding, to_utf8

Element = dict[str, Any]
"""A node, way or relation in the form of Overpass's JSON."""

_OPENING_BYTES = 8192
_SUFFIXES = (".osm", ".pbf", ".xml", ".json", ".osm.gz", ".osm.bz2")
_KINDS = ("node", "way", "relation")
# Negative ids are moved above the first, and points that have no id are numbered from the second.
_NEW_IDS, _MADE_UP_IDS = 2**50, 2**52
_XML = re.compile(r"\s*<(.*<)?osm[\s>]", re.DOTALL)
_OVERPASS_JSON = re.compile(
    r'\s*\{.*("osm3s"|"elements"\s*:\s*\[\s*\{[^{]*"(node|way)")', re.DOTALL
)
_PLAIN_OPENING = re.compile(
    rb"""(<\?xml[^>]*(?i:utf-8)[^>]*>)?\s*<osm\s[^>]*version=["']0\.6["']"""
)
_DIALECT_MARKS = (
    *(b"%s=%s-" % (name, quote) for name in (b" id", b" ref") for quote in (b'"', b"'")),
    *(b"action=", b"visible='false", b'visible="false', b"<center", b"<remark"),
)
_INLINE_POSITION = re.compile(rb"<(?:nd|member)\s[^>]*\blat=|<(?:way|relation)\s[^>]*>\s*<bounds")
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, ElementTree.ParseError)


def is_openstreetmap(source: SourceFile) -> bool:
    """Also within gzip, bzip2 or a zip."""
    if source.is_zip:
        return bool(_maps_in(Archive(source)))
    return _begins_a_map(io.BytesIO(source.content))


def is_pbf(content: bytes) -> bool:
    return b"OSMHeader" in content[:20]


def label_of(kind: str, osm_id: int) -> str:
    """Such as way/12, with the id that the file gave."""
    if osm_id >= _MADE_UP_IDS:
        return f"relation/{osm_id - _MADE_UP_IDS}" if osm_id < 2 * _MADE_UP_IDS else kind
    return f"{kind}/{_NEW_IDS - osm_id if osm_id > _NEW_IDS else osm_id}"


def plain_map(source: SourceFile) -> SourceFile:
    """As PBF, or as XML that osmium reads rightly."""
    if source.is_zip:
        archive = Archive(source)
        if len(members := _maps_in(archive)) > 1:
            raise FileError(f"{source.name} holds {len(members)} maps. Unpack it, and load each.")
        source = archive.source(members[0])
    source = _without_bzip2(source.gunzipped())
    if is_pbf(source.content) or _is_plain_xml(source.content):
        return source
    try:
        is_json = _opening_text(source.content[:100]).lstrip().startswith("{")
        elements = _json_elements(source) if is_json else _xml_elements(source)
        lines = "\n".join(_plain_lines(elements))
        return SourceFile(source.name, f'<osm version="0.6">\n{lines}\n</osm>'.encode())
    except (*_UNREADABLE, RecursionError) as error:
        raise FileError(f"{source.name} is not readable OpenStreetMap data ({error}).") from error


def _maps_in(archive: Archive) -> list[str]:
    if archive.ending_in("[content_types].xml", ".shp", "stops.txt"):
        return []
    found = []
    for member in archive.ending_in(*_SUFFIXES):
        with archive.stream(member) as stream:
            found += [member] if _begins_a_map(stream) else []
    return found


def _begins_a_map(stream: IO[bytes]) -> bool:
    opening = stream.read(_OPENING_BYTES)
    if opening.startswith((b"\x1f\x8b", b"BZh")):
        stream.seek(0)
        try:
            unpacked = bz2.open(stream) if opening[:1] == b"B" else gzip.open(stream)  # noqa: SIM115
            opening = unpacked.read(_OPENING_BYTES)
        except (OSError, EOFError, zlib.error):
            return False
    text = _opening_text(opening)
    return is_pbf(opening) or bool(_XML.match(text) or _OVERPASS_JSON.match(text))


def _opening_text(opening: bytes) -> str:
    return opening.decode(evident_encoding(opening) or "utf-8", "replace").lstrip("\ufeff")


def _without_bzip2(source: SourceFile) -> SourceFile:
    if not source.content.startswith(b"BZh"):
        return source
    unpacked = io.BytesIO()
    try:
        with bz2.open(io.BytesIO(source.content)) as stream:
            while unpacked.write(stream.read(16 * limits.MEGABYTE)):
                most = limits.MOST_UNPACKED_BYTES
                limits.check_bytes(source.name, unpacked.tell(), most, "unpacks to more than")
    except (OSError, EOFError) as error:
        raise FileError(f"{source.name} is damaged and cannot be unpacked ({error}).") from error
    return SourceFile(source.name, unpacked.getvalue())


def _is_plain_xml(content: bytes) -> bool:
    if not _PLAIN_OPENING.match(content) or any(mark in content for mark in _DIALECT_MARKS):
        return False
    return _INLINE_POSITION.search(content) is None


def _require_complete(name: str, remark: str) -> None:
    """When Overpass runs out of time or memory, it ends a well-formed answer with a remark."""
    if "error" in remark.lower():
        raise FileError(f"{name} is incomplete. Overpass says: {' '.join(remark.split())[:200]}")


def _json_elements(source: SourceFile) -> Iterator[Element]:
    document = json.loads(to_utf8(source).content)
    _require_complete(source.name, document.get("remark", ""))
    return iter(document["elements"])


def _xml_elements(source: SourceFile) -> Iterator[Element]:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", source.content)
    encoding = None if evident_encoding(source.content) or not declared else declared[1].decode()
    content = to_utf8(source, None if (encoding or "").lower() == "utf-8" else encoding).content
    if b"<!ENTITY" in content:
        raise FileError(f"{source.name} defines XML entities, which OpenStreetMap has no use for.")
    parser = ElementTree.XMLParser(encoding="utf-8")
    for _, item in ElementTree.iterparse(io.BytesIO(content.lstrip()), ["end"], parser):
        if item.tag == "remark":
            _require_complete(source.name, item.text or "")
        if item.tag not in _KINDS:
            continue
        element: Element = {"type": item.tag, **item.attrib}
        element["tags"] = {tag.attrib["k"]: tag.get("v", "") for tag in item.iterfind("tag")}
        element["members"] = [dict(member.attrib) for member in item.iterfind("member")]
        element["nodes"] = [node.get("ref") for node in item.iterfind("nd")]
        element["geometry"] = [dict(node.attrib) for node in item.iterfind("nd")]
        element |= {
            part.tag: dict(part.attrib) for part in item if part.tag in ("center", "bounds")
        }
        item.clear()
        yield element


def _plain_lines(elements: Iterator[Element]) -> Iterator[str]:
    point_ids = iter(range(2 * _MADE_UP_IDS, 3 * _MADE_UP_IDS))
    for element in elements:
        kind = element.get("type")
        is_deleted = element.get("action") == "delete" or element.get("visible") in ("false", False)
        if kind not in _KINDS or is_deleted:
            continue
        own_id, centre = _positive(element["id"]), _centre(element)
        tags = "".join(
            f"<tag k={quoteattr(key)} v={quoteattr(str(value))}/>"
            for key, value in element.get("tags", {}).items()
        )
        if kind == "node":
            yield _node(own_id, element, tags)
        elif kind == "way":
            points, refs = element.get("geometry") or [], element.get("nodes") or []
            if centre and not any(point and "lat" in point for point in points):
                # A centre can stand for a venue, but not for a street.
                is_line = "highway" in element.get("tags", {})
                points, refs = ([], refs) if is_line else ([centre], [])
            ids = [next(point_ids) if ref is None else _positive(ref) for ref in refs]
            ids = ids or [next(point_ids) for _ in points]
            yield from (_node(n, point) for n, point in zip(ids, points, strict=False) if point)
            nodes = "".join(f'<nd ref="{node}"/>' for node in ids)
            yield f'<way id="{own_id}">{nodes}{tags}</way>'
        else:
            members = [(_positive(m["ref"]), m) for m in element.get("members", [])]
            yield from (_node(ref, member) for ref, member in members if member["type"] == "node")
            if centre and "route" not in element.get("tags", {}):
                yield _node(_MADE_UP_IDS + own_id, centre, tags)
            listed = "".join(
                f"<member type={quoteattr(m['type'])} ref='{ref}' role={quoteattr(m['role'])}/>"
                for ref, m in ((ref, {"role": ""} | member) for ref, member in members)
            )
            yield f'<relation id="{own_id}">{listed}{tags}</relation>'


def _positive(written_id: int | str) -> int:
    number = int(written_id)
    return _NEW_IDS - number if number < 0 else number


def _centre(element: Element) -> Element | None:
    if "center" in element or not (box := element.get("bounds")):
        return element.get("center")
    return {
        axis: (float(box[f"min{axis}"]) + float(box[f"max{axis}"])) / 2 for axis in ("lat", "lon")
    }


def _node(node_id: int, point: Element, tags: str = "") -> str:
    """Empty for a point that has neither position nor tags."""
    if "lat" not in point:
        return f'<node id="{node_id}">{tags}</node>' if tags else ""
    position = f'lat="{float(point["lat"]):.7f}" lon="{float(point["lon"]):.7f}"'
    return f'<node id="{node_id}" {position}>{tags}</node>'
