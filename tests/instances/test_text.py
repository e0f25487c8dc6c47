"""Encodings are told apart on as little as one name."""

import pytest

from instances.files.encoding import chosen, decode
from tests.instances.saving import noticed, problems

CHINESE = ["东", "一", "煤", "元", "东坑", "A区", "1号坑", "Pit东", "鑫源", "倒装场Ⅰ", "M1（东）", "白云鄂博"]
WESTERN = ["Süd", "Ö", "é", "€", "£", "Nº1", "Cœur", "O’Neil", "Größe", "CONCEIÇÃO", "Été", "Pyhäsalmi"]


def table(name):
    return f"name,available_t\r\n{name},160\r\n"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", CHINESE),
        ("cp1252", WESTERN),
        ("utf-16", CHINESE + WESTERN),
        ("utf-8", [*CHINESE, *WESTERN, "Aβ", "α", "Карьер", "Łódź", "70 µm"]),
    ],
)
def test_one_name_is_enough(encoding, names):
    texts = [table(name) for name in names]
    assert [noticed(text.encode(encoding), "pits.csv", reader=decode)[0] for text in texts] == texts


def test_a_lone_letter_with_two_readings_is_noticed_or_settled_by_the_files_beside_it():
    data = table("小").encode("gbk")
    assert "read as UTF-8, which gives 'С'" in noticed(data, "pits.csv", reader=decode)[1]
    encoding = noticed(data, "pits.csv", beside=["破碎站".encode("gbk")], reader=chosen)[0]
    assert data.decode(encoding) == table("小")


@pytest.mark.parametrize(("name", "encoding"), [("Южный карьер", "cp1251"), ("採石場オスシ", "cp932")])
def test_other_code_pages_must_be_named(name, encoding):
    data = table(name).encode(encoding)
    [problem] = problems(data, "pits.csv", reader=decode)
    assert problem.startswith("pits.csv: line 2:")
    assert "--encoding" in problem
    assert decode(data, "pits.csv", encoding) == table(name)


def test_a_stray_byte_in_utf8():
    data = table("Süd Côte Peña São Été").encode() + b"M\xfchle,160"
    assert "save it as UTF-8" in problems(data, "pits.csv", reader=decode)[0]
