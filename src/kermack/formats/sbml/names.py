"""Names that are no SBML identifiers: how they are spelt, and which are restored in a file of ours."""

from __future__ import annotations

import re
from collections.abc import Mapping

from kermack.formats.spelling import in_latin
from kermack.model.epidemiology.interventions import NOW

# Between a name and its description, in an element's title.
BEFORE_DESCRIPTION = " # "


def spelt(name: str) -> str:
    """In the letters that an identifier may have: β is beta, and S[child] is S_child."""
    return re.sub(r"^(?=\d|$)", "x", re.sub(r"\W+", "_", in_latin(name)).strip("_"))


def linked(names: list[str]) -> set[str]:
    """The names by which a scenario finds what belongs together: β, β[child] and β.now."""
    members = {name for name in names if name.endswith(("]", NOW)) and not name.startswith("[")}
    plain = {name.partition("[")[0].removesuffix(NOW) for name in members}
    return members | {name for name in names if name in plain and spelt(name) != name}


def restored(titles: Mapping[str, str]) -> dict[str, str]:
    """The linked names, by identifier. A title gives one only if that was spelt as the identifier."""
    found: dict[str, str] = {}
    for key, title in titles.items():
        name = title.partition(BEFORE_DESCRIPTION)[0]
        if name not in titles and spelt(name) in (key, re.sub(r"_\d+$", "", key)):
            found.setdefault(name, key)
    return {found[name]: name for name in linked(list(found))}
