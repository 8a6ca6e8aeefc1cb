"""A message that is put together from others keeps no English in Russian."""

import re
import warnings

import pytest

import kermack as km
from kermack.base.messages import speaking

ENGLISH = re.compile(
    r"\b(an?|the|is|of|it|its|has|not|cannot|at|or|and|here|write|expected)\b", re.IGNORECASE
)


def modelica(text):
    return f"model M\n{text}\nend M;"


@pytest.mark.parametrize(
    ("suffix", "text", "words"),
    [
        ("kmk", "S -> I  beta * S", "Потоку нужны двоеточие"),
        ("kmk", "pi = 3", "обозначает число π"),
        ("kmk", "dx/dt = exp(1, 2)", "принимает 1 аргумент, а не 2"),
        ("kmk", "dx/dt = mod(1)", "принимает 2 аргумента, а не 1"),
        ("kmk", "xx(0) = 1\ndxxx/dt = 1", "никогда не меняется. Может быть, 'xxx'?"),
        ("mo", modelica("Real x;\nequation x = 2 * ;"), "имя или значение"),
        ("mo", modelica('Real x "people;'), "строка в кавычках не закрыта"),
        ("mo", modelica("Real x[2] = {1, 2, 3};"), "массив размера [2], а присваивается массив размера [3]"),
        ("mo", modelica("Real x = {1, 2} + 1;"), "массив размера [2] и одиночное значение"),
        ("mo", modelica("Real x = delay(time, 1);"), "пока не поддерживается: запаздывания ('delay')"),
        ("mo", modelica("Real x = ln(time);"), "неизвестная функция 'ln'"),
        ("mo", modelica("Real x = fill();"), "Пишите так: fill(s, …)."),
        ("mo", modelica("Real x = time;\nequation assert(x < 0.5);"), "нарушено условие assert"),
        ("mo", modelica("parameter Real k;\nReal x = k * time;"), "принято 0"),
        ("xml", '<sbml><x xmlns="http://www.sbml.org/sbml/level3/version1/fbc/"/></sbml>', "баланс потоков"),
        ("xcos", "PK and no more", "zip-архив обрезан"),
    ],
)
def test_a_fault_in_a_file_is_told_in_russian(suffix, text, words, tmp_path):
    (path := tmp_path / f"m.{suffix}").write_text(text, encoding="utf-8")
    with speaking("ru"), warnings.catch_warnings(action="error", category=km.KermackWarning):
        with pytest.raises((km.InputError, km.SolverError, km.KermackWarning)) as caught:
            km.simulate(km.load(path), stop=1)
        told = str(caught.value).replace(str(path), "")
    assert words in told
    assert not ENGLISH.search(re.sub(r"(?m)^ *\d* \|.*", "", told))


def test_a_refusal_of_a_python_function_is_told_in_russian():
    with pytest.raises(km.InputError) as caught:
        km.from_function(lambda t, y: [int(y[0])], {"x": 1})
    assert "нужно обычное число" in (told := caught.value.render("ru"))
    assert "Размер или индекс" in told
