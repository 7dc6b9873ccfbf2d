import pytest

from dss.files.formats import read_table
from dss.files.geography import Box
from dss.files.options import ReadOptions
from tests.builders import source

NAMES = [
    ("cp1251", (37.6, 55.75), ["Аптека", "Дом"]),
    ("cp1251", (30.5, 50.45), ["Київ"]),
    ("koi8-r", (37.6, 55.75), ["Москва", "Склад"]),
    ("gb18030", (116.4, 39.9), ["北京", "朝阳店"]),
    ("gb18030", (113.3, 23.1), ["天河"]),
    ("cp950", (121.5, 25.0), ["台北車站"]),
    ("cp932", (139.7, 35.7), ["渋谷", "新宿店"]),
    ("cp932", (135.5, 34.7), ["梅田"]),
    ("cp949", (127.0, 37.55), ["강남역"]),
    ("cp1253", (23.7, 38.0), ["Αθήνα"]),
    ("cp1250", (19.5, 51.8), ["Łódź"]),
    ("cp1252", (11.6, 48.1), ["Bäckerei Süß"]),
    ("cp1252", (139.7, 35.7), ["Café Crème", "Müller"]),
]


def read(names, encoding, near=None):
    content = "\n".join(["id,name", *(f"1,{name}" for name in names)]).encode(encoding)
    return read_table(source(content), ReadOptions(), "venues", near)


@pytest.mark.parametrize(("encoding", "place", "names"), NAMES)
def test_short_names_are_read_with_the_city_as_a_hint(encoding, place, names):
    table = read(names, encoding, Box(*place, *place))
    assert table.cells["name"].tolist() == names and table.guessed_encoding == encoding
    assert names[0].split()[0] in table.notes[0]


@pytest.mark.parametrize(("encoding", "names"), [NAMES[n][::2] for n in (0, 3, 6, 11)])
def test_usual_names_need_no_hint(encoding, names):
    assert read(names, encoding).cells["name"].tolist() == names


def test_an_encoding_that_is_evident_or_chosen_is_no_guess():
    assert read(["Дом"], "utf-8").guessed_encoding is None
    content = "id,name\n1,Дом".encode("cp866")
    table = read_table(source(content), ReadOptions(encoding="cp866"), "venues")
    assert table.guessed_encoding is None and not table.notes


@pytest.mark.parametrize("text", ["£5", "½ kg", "20°C", "à emporter", "€ 3", "ÉCOLE"])
def test_a_lone_sign_stays_western(text):
    assert read([f"only {text}"], "cp1252").cells["name"].item() == f"only {text}"
