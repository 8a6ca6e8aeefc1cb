import json
import pickle
import warnings

import pytest

import kermack as km
from kermack.base import catalogues
from kermack.base.errors import Place, listing, warn
from kermack.base.messages import joined, plural, say, speaking, verbatim

CATALOGUE = r"""
msgid ""
msgstr ""
"Content-Type: text/plain; charset=UTF-8\n"
"Plural-Forms: nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && n%100/10!=1 ? 1 : 2);\n"

msgid "{count:,} row"
msgid_plural "{count:,} rows"
msgstr[0] "{count:,} строка"
msgstr[1] "{count:,} строки"
msgstr[2] "{count:,} строк"

msgid "'{name}' has {rows}"
msgstr "в '{name}' {rows}"

msgid "{some} and {count} more"
msgstr "{some} и ещё {count}"
"""


@pytest.fixture(autouse=True)
def small_catalogue(tmp_path, monkeypatch):
    (tmp_path / "ru").mkdir()
    (tmp_path / "ru" / "all.po").write_text(CATALOGUE, encoding="utf-8")
    monkeypatch.setattr(catalogues, "LOCALE", tmp_path)
    catalogues.catalogue.cache_clear()
    yield
    catalogues.catalogue.cache_clear()


def has(name, count):
    return say("'{name}' has {rows}", name=name, rows=plural("{count:,} row", "{count:,} rows", count))


@pytest.mark.parametrize(
    ("count", "english", "russian"),
    [(1, "row", "строка"), (2, "rows", "строки"), (11, "rows", "строк"), (21, "rows", "строка")],
)
def test_plurals_follow_each_language(count, english, russian):
    assert (has("a", count), has("a", count).render("ru")) == (
        f"'a' has {count} {english}",
        f"в 'a' {count} {russian}",
    )


def test_thousands_are_parted_as_each_language_does():
    assert (has("a", 10_000), has("a", 10_000).render("ru")) == (
        "'a' has 10,000 rows",
        "в 'a' 10\xa0000 строк",
    )


def test_a_user_s_text_is_never_a_template():
    text = "{some} and {count} more"
    assert verbatim(text).render("ru") == joined(" ", [text]).render("ru") == text
    assert has("{0.__class__}", 5).render("ru") == "в '{0.__class__}' 5 строк"


def test_messages_stay_messages_when_joined_or_pickled():
    message = pickle.loads(pickle.dumps(has("a", 2) + verbatim("; ") + listing("xyz", 2)))
    assert message.render("ru") == "в 'a' 2 строки; x, y и ещё 1"
    assert json.dumps(message) == "\"'a' has 2 rows; x, y and 1 more\""


def test_an_error_is_printed_in_the_chosen_language_and_keeps_its_english(monkeypatch):
    error = km.InputError(has("a", 5), Place("f.csv", 3), has("b", 1))
    monkeypatch.setenv("KERMACK_LANG", "ru_RU.UTF-8")
    assert (str(error), error.message) == ("f.csv:3: в 'a' 5 строк\n  в 'b' 1 строка", "'a' has 5 rows")
    with speaking("en"):
        assert str(error) == "f.csv:3: 'a' has 5 rows\n  'b' has 1 row"


def test_an_error_may_be_made_of_plain_text():
    with speaking("ru"):
        assert str(km.InputError("mine {x}", hint="and this")) == "mine {x}\n  and this"


def test_a_warning_is_shown_in_the_chosen_language():
    with warnings.catch_warnings(record=True) as caught, speaking("ru"):
        warnings.simplefilter("always")
        warn(has("a", 3), Place("f.csv"))
        assert [str(x.message) for x in caught] == ["f.csv: в 'a' 3 строки"]
