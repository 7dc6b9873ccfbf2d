import pytest

from dss.files.geography import Box
from tests.files.test_code_pages import read

SCRIPTS = [
    ("cp1251", (37.6, 55.75), ["Иван", "Ольга", "Пётр"]),
    ("cp1251", (30.5, 50.45), ["Київ", "Поділ", "Сільпо"]),
    ("gbk", (116.4, 39.9), ["王伟", "李娜", "朝阳店"]),
    ("gbk", (104.07, 30.67), ["赵敏", "春熙路", "锦江"]),
    ("cp950", (121.5, 25.04), ["陳怡君", "士林", "大安店"]),
    ("cp932", (139.7, 35.68), ["渋谷", "佐藤", "すし屋"]),
    ("cp949", (127.0, 37.55), ["김민수", "강남점", "홍대"]),
    ("cp1253", (23.73, 37.98), ["Νίκος", "Πλάκα", "Ελένη"]),
]
NAMES = [
    *SCRIPTS,
    ("cp874", (100.5, 13.75), ["สมชาย", "สีลม", "บางนา"]),
    ("cp1255", (34.78, 32.08), ["דוד", "חיפה", "שלום"]),
    ("cp1256", (31.24, 30.04), ["محمد", "الجيزة", "علي"]),
    ("cp1254", (32.85, 39.93), ["Ayşe", "Kızılay", "Çağrı"]),
    ("cp1257", (25.28, 54.69), ["Žvėrynas", "Šnipiškės", "Rūta"]),
    ("cp1257", (24.1, 56.95), ["Rīga", "Jānis", "Bērziņš"]),
    ("cp1250", (14.42, 50.08), ["Dvořák", "Vršovice", "Černý"]),
    ("cp1250", (19.04, 47.5), ["Győr", "Kőbánya", "Szűcs"]),
    ("cp1250", (19.94, 50.06), ["Łódź", "Michał", "Dębniki"]),
    ("cp1252", (12.57, 55.68), ["Søren", "Nørrebro", "Åse"]),
    ("cp1252", (13.4, 52.52), ["Müller", "Straße", "Café"]),
    ("cp1252", (12.5, 41.9), ["Caffè", "Città", "Niccolò"]),
    ("cp1252", (-46.6, -23.5), ["São", "Conceição", "1º"]),
]


def read_back(names, encoding, place=None):
    return read(names, encoding, place and Box(*place, *place)).cells["name"].tolist()


@pytest.mark.parametrize(("encoding", "place", "names"), NAMES)
def test_one_short_name_is_enough_where_the_place_is_known(encoding, place, names):
    assert [read_back([name], encoding, place)[0] for name in names] == names


@pytest.mark.parametrize(("encoding", "names"), [entry[::2] for entry in NAMES])
def test_three_names_speak_for_themselves(encoding, names):
    assert read_back(names, encoding) == names


@pytest.mark.parametrize(("encoding", "names"), [entry[::2] for entry in SCRIPTS])
def test_another_script_outweighs_the_place(encoding, names):
    assert read_back(names, encoding, (5.1, 52.1)) == names
