import random
from contextlib import suppress

import pytest

import kermack as km

TABLE = "time,S,I\n0,99,1\n1,90,8\n1,80,18\n2.5,60,30\n3,50,25\n4,45,20\n"
OTHER = "t;x;y\n0;99;1\n0,7;93;5\n2,2;65;28\n4;45;20\n"
PIECES = [
    *',;\t\n"#.-eD ',
    "",
    "0",
    "time",
    "nan",
    "inf",
    "1e308",
    "-1e308",
    "1e-320",
    "1.0D-03",
    "\x00",
    "я",
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        k = rng.randrange(len(text))
        text = text[:k] + rng.choice(PIECES) + text[k + rng.choice([0, 1, 1, 5]) :]
    return text


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.* may be unrelated", "ignore:.* leaves out")
def test_a_damaged_result_is_compared_or_refused(tmp_path):
    rng, count, compared = random.Random(0), 300, 0
    for _ in range(count):
        for name, text in (("a.csv", TABLE), ("b.csv", OTHER)):
            (tmp_path / name).write_text(damaged(text, rng) if rng.random() < 0.7 else text, "utf-8")
        with suppress(km.KermackError):
            assert km.compare(tmp_path / "a.csv", tmp_path / "b.csv").max_difference >= 0
            compared += 1
    assert 0.05 * count < compared < 0.95 * count


def test_too_many_nameless_curves_are_refused(tmp_path):
    for letter in "ab":
        rows = [["time", *(f"{letter}{k}" for k in range(2001))], ["0"] * 2002, ["1"] * 2002]
        (tmp_path / f"{letter}.csv").write_text("\n".join(map(",".join, rows)), "utf-8")
    with pytest.raises(km.InputError, match="too many to match"):
        km.compare(tmp_path / "a.csv", tmp_path / "b.csv")
