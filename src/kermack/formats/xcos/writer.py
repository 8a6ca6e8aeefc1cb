"""A `Model` as a file that Scilab opens and runs."""

from __future__ import annotations

import io
import zipfile
from itertools import combinations

from kermack.base.errors import InputError, warn
from kermack.base.messages import say
from kermack.formats.operations import check_operations
from kermack.formats.simultaneous import may_coincide
from kermack.formats.xcos.files.container import CONTENT, DICTIONARY
from kermack.formats.xcos.files.java import EMPTY_DICTIONARY
from kermack.formats.xcos.files.markup import to_xml
from kermack.formats.xcos.generation.design import design
from kermack.formats.xcos.generation.dialects import FUNCTIONS
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Expr, Pre, Root, walk
from kermack.model.model import Event, Model, present_names

MEDIA_TYPE = "application/x-scilab-xcos"
MANIFEST = f"""<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<manifest:manifest xmlns:manifest="urn:scilab:xcos:xmlns:manifest:0.1">
 <manifest:file-entry manifest:full-path="/" manifest:media-type="{MEDIA_TYPE}" manifest:version="0.2"/>
 <manifest:file-entry manifest:full-path="{CONTENT}" manifest:media-type="text/xml"/>
 <manifest:file-entry manifest:full-path="{DICTIONARY}" manifest:media-type="bin/ser"/>
</manifest:manifest>
"""


def write_plain(model: Model, mblock: bool = False) -> bytes:
    """A `.xcos` file: wired blocks, or one Modelica block."""
    _check(model, mblock)
    return to_xml(design(model, mblock))


def write_zipped(model: Model, mblock: bool = False) -> bytes:
    """A `.zcos` file. Its values stay in the XML, so its dictionary is empty."""
    members: dict[str, str | bytes] = {
        "mimetype": MEDIA_TYPE,
        CONTENT: write_plain(model, mblock),
        DICTIONARY: EMPTY_DICTIONARY,
        "META-INF/manifest.xml": MANIFEST,
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            method = zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


def _check(model: Model, mblock: bool) -> None:
    """Refuse what Scilab would run differently."""
    check_operations(model, "Scilab", FUNCTIONS)
    otherwise = say("Write the model as .mo instead.")
    for event in model.events:
        if event.outcome in ("warn", "fail") and not event.assignments:
            warn(say("a diagram has no assertions, so this one is left out"), event.place or model.place)
        elif event.outcome != "continue" or event.otherwise:
            message = say("a diagram cannot have an event that ends the run or gives way to another")
            raise InputError(message, event.place or model.place, otherwise)
        elif event.at_start and evaluate(event.condition, model.values_at(model.experiment.start)):
            hint = say("Put its effect in the start values.")
            message = say("a diagram cannot have an event at the very start")
            raise InputError(message, event.place or model.place, hint)
        elif not mblock:
            hint = say("Add --mblock, or write the change as `if … then … else`.")
            message = say("a diagram of wired blocks cannot have a `when` event")
            raise InputError(message, event.place or model.place, hint)
    if any(isinstance(node, Root) for node in walk(model.expressions())):
        message = say("a diagram cannot have a variable that only an implicit equation defines")
        raise InputError(message, model.place, otherwise)
    if any(
        isinstance(node, Pre) for node in walk([*(d.value for d in model.derived), *model.rates.values()])
    ):
        message = say("a diagram cannot have a variable that remembers its value by `pre`")
        raise InputError(message, model.place, otherwise)
    if mblock and (second := _dependent(model)):
        message = say(
            "an MBLOCK does not keep the order of events, which matters if this one fires with an earlier one"
        )
        warn(message, second.place or model.place)
    if start := model.experiment.start:
        message = say("Scilab's runs begin at 0, so the diagram's time is the model's less {start:g}")
        warn(message.given(start=start), model.place)


def _dependent(model: Model) -> Event | None:
    """An event that uses what an earlier one sets, and may fire with it."""
    expand = model.expansion()

    def sources(expr: Expr) -> set[str]:
        return set(present_names(expand(expr)))

    for first, second in combinations((event for event in model.events if event.assignments), 2):
        values = dict(second.assignments)
        used = set(values).union(*map(sources, values.values()))
        if not used.isdisjoint(dict(first.assignments)) and may_coincide(first, second, sources):
            return second
    return None
