import pytest

from dsvrp.instances.parsing.text import decode

# Each entry alone makes a file, and so do all of a language together.
NAMES = [
    ("cp1250", "Dvořák,Přerov,Plzeň,České Budějovice,Žižkov,Dvůr Králové,Třebíč,Kroměříž,Děčín"),
    ("cp1250", "Łódź,Gdańsk,Wrocław,Częstochowa,Dąbrowa,Poznań,Świdnica,Żory,Białystok,Zamość"),
    ("iso8859_2", "Dąbrowa Śląska,Świętokrzyska,Oświęcim"),
    ("cp1250", "Košice,Ľubochňa,Győr,Kovačić,Đakovo,Bucureşti"),
    ("cp1254", "İstanbul,Kadıköy,Şişli,Muğla,Eskişehir,Yılmaz,Çağlayan,Diyarbakır,Beşiktaş"),
    ("cp1252", "Café,Genève,Liège,Müller,São Paulo,Peña,København,Århus,Forlì,Næstved,L’Haÿ"),
    ("cp1252", "5 m³,£12,Nº 4,à côté,Hafnarfjörður,Camões,Tromsø,Straße,Cœur,Niccolò"),
    ("cp1251", "Москва Тверская улица"),
    ("cp1253", "Θεσσαλονίκη οδός Εγνατία"),
    ("cp932", "東京都千代田区丸の内一丁目のお客さま"),
]


def table(*names):
    return "id,x,y\n" + "".join(f"{name},1,2\n" for name in names)


@pytest.mark.parametrize(("page", "names"), NAMES)
def test_a_short_file_is_read_rightly_with_a_warning(page, names, caplog):
    text = table(*names.split(","))
    assert decode(text.encode(page), "orders.csv") == text
    assert "orders.csv: not UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("page", "name"), [(page, name) for page, names in NAMES for name in names.split(",")]
)
def test_a_single_name_is_read_rightly_or_the_warning_offers_it(page, name, caplog):
    if decode(table(name).encode(page), "orders.csv") != table(name):
        assert page != "cp1252"
        assert any(f"{page} gives {word!r}" in caplog.text for word in name.split())


def test_accents_far_into_a_file_count():
    text = table(*["plain"] * 20_000, "Wrocław")
    assert decode(text.encode("cp1250"), "orders.csv") == text


@pytest.mark.parametrize("name", ["PÓŁNOC", "RŮŽE"])
def test_a_legacy_file_that_is_utf8_by_chance_gets_a_warning(name, caplog):
    decode(table(name).encode("cp1250"), "orders.csv")
    assert f"cp1250 gives {name!r}" in caplog.text


@pytest.mark.parametrize("name", ["Łódź", "Москва", "Δt", "Cafe\u0301", "Hawaiʻi", "東京"])
def test_utf8_is_read_in_silence(name, caplog):
    assert decode(table(name).encode(), "orders.csv") == table(name)
    assert not caplog.text
