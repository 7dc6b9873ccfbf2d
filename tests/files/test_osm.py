import osmium
import pytest

from dss.city.loading import load_whole_map
from dss.errors import FileError
from dss.files.road_rules import DIRECTIONS
from tests.builders import OSM_XML, layer, source


@pytest.mark.parametrize("form", ["osm", "pbf"])
def test_an_extract_gives_streets_by_vehicle_venues_lockers_and_lines(tmp_path, form):
    with osmium.SimpleWriter(path := tmp_path / f"city.{form}") as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(OSM_XML.encode(), "osm")):
            writer.add(item)
    found = {x.kind: x for x in load_whole_map(source(path.read_bytes()), None)}
    streets = found["streets"].rows.set_index("road")[DIRECTIONS].astype(int)
    assert streets.T.to_dict("list") == {
        "residential": [1, 1, 1, 1, 1, 1, 1, 0, 1, 0],
        "cycleway": [1, 1, 1, 1, 1, 1, 0, 0, 0, 0],
        "motorway": [0, 0, 0, 0, 0, 0, 0, 0, 1, 0],
        "steps": [1, 1, 0, 0, 0, 0, 0, 0, 0, 0],
    }
    assert found["venues"].rows["category"].tolist() == ["cafe", "restaurant"]
    assert found["pickup_sites"].rows["lon"].tolist() == [5.102]
    lines = found["transit"].rows[["name", "mode", "line"]].to_numpy().tolist()
    assert lines == [["West", "tram", "22"], ["East", "tram", "22"]]


@pytest.mark.parametrize(
    "content", [OSM_XML[:600], OSM_XML.replace("52.105", "north")], ids=["cut", "word"]
)
def test_a_damaged_extract_is_refused(content):
    with pytest.raises(FileError, match="not readable OpenStreetMap data"):
        layer("streets", content)
