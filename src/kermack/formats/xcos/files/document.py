"""A file's XML as a `Diagram`. A block's `exprs` are the truth: its other fields are a cache, often stale."""

from __future__ import annotations

import html
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from xml.etree.ElementTree import Element

from kermack.base.errors import InputError, Place
from kermack.base.messages import Message, say
from kermack.formats.xcos.diagram import (
    NOTE,
    SIDES,
    SUPERBLOCKS,
    Code,
    Diagram,
    Link,
    Point,
    Port,
    Saved,
    Side,
    XcosBlock,
)
from kermack.formats.xcos.files.cache import CACHING, saved_values
from kermack.formats.xcos.files.container import AGAIN, unpack
from kermack.formats.xcos.files.java import Value

PORTS: dict[str, Side] = {
    "ExplicitInputPort": "input",
    "ImplicitInputPort": "input",
    "ExplicitOutputPort": "output",
    "ImplicitOutputPort": "output",
    "ControlPort": "trigger",
    "CommandPort": "command",
}

# Scilab 5 names these kinds only by their tag.
TAGS = {
    "SplitBlock": "SPLIT_f",
    "TextBlock": NOTE,
    "SuperBlock": "SUPER_f",
    "ExplicitInBlock": "IN_f",
    "ExplicitOutBlock": "OUT_f",
    "EventInBlock": "CLKINV_f",
    "EventOutBlock": "CLKOUTV_f",
}

# Scilab's names for the fields of a block's cache, and those of the XML.
CACHE = {
    "rpar": "realParameters",
    "ipar": "integerParameters",
    "opar": "objectsParameters",
    "state": "state",
    "dstate": "dState",
}

STOP = "finalIntegrationTime"

DEEPEST = 30
MOST_BLOCKS = 5000
MOST_CELLS = 50_000  # blocks, ports, labels, wires and their corners
# Of all dialogs and contexts together. Blocks may share one value, so a file's size does not bound it.
MOST_TEXT = 1_000_000
MOST_SAVED = 400  # numbers in one field of a block's cache; a longer one is passed over
MOST_FIELDS = 100  # of a record; a block has 16
FARTHEST = 1e9  # pixels


def read_diagram(content: bytes, file: str) -> Diagram:
    root, dictionary = unpack(content, file)
    return _Document(file, dictionary).diagram(root, 0)


@dataclass
class _Document:
    file: str
    dictionary: list[Value]
    blocks: int = 0
    cells: int = 0
    text: int = 0

    def damaged(self, what: Message) -> InputError:
        return InputError(say("the diagram is damaged: {what}", what=what), Place(self.file), AGAIN)

    def diagram(self, element: Element, depth: int) -> Diagram:
        cells = [cell for root in element.findall("mxGraphModel/root") for cell in root]
        self.count(len(cells))
        blocks = [cell for cell in cells if _kind(cell)]
        attached: dict[str | None, list[Element]] = defaultdict(list)
        for cell in cells:
            attached[cell.get("parent")].append(cell)
        labels = {cell.get("id"): _plain(cell.get("value", "")) for cell in cells if cell.tag == "mxCell"}
        ports: dict[str | None, Port] = {}
        found = []
        for index, cell in enumerate(blocks):
            own = sorted(attached.pop(cell.get("id"), []), key=lambda port: self.number(port, "ordering"))
            sides = {side: [port for port in own if PORTS.get(port.tag) == side] for side in SIDES}
            ports |= {p.get("id"): Port(index, side, k) for side in SIDES for k, p in enumerate(sides[side])}
            label = labels.get(f"{cell.get('id')}#identifier", "")
            found.append(self.block(cell, sides, label, depth))
        links = (self.link(cell, ports, labels) for cell in cells if cell.tag.endswith("Link"))
        lines = self.texts([line.get("value", "") for line in element.iterfind("Array[@as='context']/add")])
        stop = self.number(element, STOP, math.inf) if STOP in element.attrib else None
        return Diagram(
            tuple(found), tuple(filter(None, links)), "\n".join(lines), element.get("title", ""), stop
        )

    def block(self, cell: Element, sides: dict[Side, list[Element]], label: str, depth: int) -> XcosBlock:
        self.admit(depth)
        kind, exprs = _kind(cell), self.field(cell, "exprs")
        box = _child(cell, "geometry")
        x, y, width, height = (self.number(box, name) for name in ("x", "y", "width", "height"))
        style = _style(cell)
        child = cell.find("SuperBlockDiagram")
        if child is not None:
            inner: Diagram | None = self.diagram(child, depth + 1)
        else:
            inner = (
                None if kind in SUPERBLOCKS else self.embedded(self.field(cell, "realParameters"), depth + 1)
            )
        code, ports = self.code(exprs) if kind == "MBLOCK" else None, [len(sides[side]) for side in SIDES]
        texts = tuple(text for _, text, _ in code.parameters) if code else self.texts(exprs)
        return XcosBlock(
            kind,
            () if code else texts,
            (ports[0], ports[1], ports[2], ports[3]),
            _plain(cell.get("value") or "\n".join(self.texts(exprs)[:1])) if kind == NOTE else label,
            x,
            y,
            width,
            height,
            mirrored=style.get("mirror") == "true",
            flipped=style.get("flip") == "true",
            rotation={"90": 90, "180": 180, "270": 270}.get(style.get("rotation", "").removesuffix(".0"), 0),
            inner=inner,
            mask=self.mask(exprs) if kind in SUPERBLOCKS else (),
            code=code,
            saved=self.saved(cell, texts, sides) if kind in CACHING else (),
        )

    def saved(
        self, cell: Element, texts: tuple[str, ...], sides: dict[Side, list[Element]]
    ) -> tuple[Saved, ...]:
        try:
            fields = {name: _numbers(self.field(cell, role)) for name, role in CACHE.items()}
        except InputError:  # few diagrams need their cache, so damage to it refuses none
            return ()
        fields["firing"] = [_real(port.get("initialState", "")) for port in sides["command"]]
        rows = next((_real(port.get("dataLines", "")) for port in sides["output"]), 0)
        return saved_values(_kind(cell), texts, fields, int(rows) if math.isfinite(rows) else 0)

    def count(self, cells: int) -> None:
        self.cells += cells
        if self.cells > MOST_CELLS:
            message = say("the diagram is past the limit of {limit:,} blocks, ports, wires and corners")
            raise InputError(message.given(limit=MOST_CELLS), Place(self.file))

    def admit(self, depth: int) -> None:
        self.blocks += 1
        if self.blocks > MOST_BLOCKS or depth > DEEPEST:
            message = say("the diagram is past the limit of {limit:,} blocks in {levels} levels")
            raise InputError(message.given(limit=MOST_BLOCKS, levels=DEEPEST), Place(self.file))

    def link(
        self, cell: Element, ports: dict[str | None, Port], labels: dict[str | None, str]
    ) -> Link | None:
        """None for a link with a loose end."""
        source, target = (
            ports.get(cell.get(end) or _child(cell, end).get("id", "")) for end in ("source", "target")
        )
        if source is None or target is None:
            return None
        points = _child(_child(cell, "geometry"), "points")
        self.count(len(points))
        corners: list[Point] = [(self.number(point, "x"), self.number(point, "y")) for point in points]
        if source.side in ("input", "trigger") and target.side in ("output", "command"):
            source, target, corners = target, source, corners[::-1]
        label = labels.get(f"{cell.get('id')}#identifier") or _plain(cell.get("value", ""))
        style = _style(cell)
        turns = style.get("edgeStyle") == "elbowEdgeStyle" and style.get("noEdgeStyle") != "1"
        return Link(source, target, tuple(corners), label, style.get("elbow", "horizontal") if turns else "")

    def embedded(self, value: Value, depth: int) -> Diagram | None:
        """The blocks inside a clock or a step, which Scilab 5 keeps as nested lists."""
        if "objs" not in (record := _record(value)):
            return None
        blocks = []
        for part in map(_record, _items(record["objs"])):
            self.admit(depth)
            exprs = _record(part.get("graphics", [])).get("exprs", [])
            texts, model = self.texts(exprs), _record(part.get("model", []))
            for kind in self.texts(part.get("gui", []))[:1]:
                fields = {name: _numbers(model.get(name, [])) for name in (*CACHE, "firing")}
                blocks.append(
                    XcosBlock(kind, texts, saved=saved_values(kind, texts, fields) if kind in CACHING else ())
                )
        return Diagram(tuple(blocks))

    def mask(self, exprs: Value) -> tuple[tuple[str, str], ...]:
        match exprs:
            case [list(values), [list(names), *_]]:
                return tuple(zip(map(str.strip, self.texts(names)), self.texts(values), strict=False))
        return ()

    def code(self, exprs: Value) -> Code:
        fields = {name: self.texts(value) for name, value in _record(exprs).items()}

        def words(name: str) -> tuple[str, ...]:
            return tuple(re.findall(r"[^\s\[\];,'\"]+", " ".join(fields.get(name, ()))))

        starts = [kind.strip("0.") != "" for kind in words("pprop")] + [False] * len(words("param"))
        if len(fields.get("paramv", ())) < len(words("param")) or "funtxt" not in fields:
            raise self.damaged(say("an MBLOCK has lost its text or its parameters' values"))
        parameters = zip(words("param"), fields.get("paramv", ()), starts, strict=False)
        name, text = "".join(fields.get("nameF", ())).strip(), "\n".join(fields["funtxt"])
        acausal = "I" in words("intype") + words("outtype")
        return Code(name, text, words("in"), words("out"), tuple(parameters), acausal)

    def field(self, cell: Element, name: str) -> Value:
        return self.value(_child(cell, name), 0)

    def value(self, element: Element, depth: int) -> Value:
        if element.get("binary") == "true":
            if (position := self.number(element, "position")) not in range(len(self.dictionary)):
                raise self.damaged(say("a block's settings are missing from its dictionary"))
            return self.dictionary[int(position)]
        if depth > DEEPEST:
            raise self.damaged(say("a value is nested too deeply"))
        if element.tag == "Array":
            return [self.value(part, depth + 1) for part in element]
        entries = sorted(
            element, key=lambda entry: (self.number(entry, "column"), self.number(entry, "line"))
        )
        if element.tag == "ScilabString":
            return [entry.get("value", "") for entry in entries]
        return [_real(entry.get("realPart", entry.get("value", ""))) for entry in entries]

    def texts(self, value: Value) -> tuple[str, ...]:
        found, waiting = [], [value]
        while waiting:
            part = waiting.pop()
            self.text += 0 if isinstance(part, float) else len(part)
            if self.text > MOST_TEXT:
                message = say(
                    "the diagram is past the limit of {limit:,} characters in its dialogs and contexts"
                )
                raise InputError(message.given(limit=MOST_TEXT), Place(self.file))
            if isinstance(part, list):
                waiting += reversed(part)
            elif isinstance(part, str):
                found.append(part)
        return tuple(found)

    def number(self, element: Element, name: str, most: float = FARTHEST) -> float:
        text = element.get(name, "0")
        try:
            if abs(number := float(text)) <= most:
                return number
        except ValueError:
            pass
        raise self.damaged(say("{name} is {text!r}, not a usable number", name=name, text=text[:20]))


def _real(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _numbers(value: Value) -> list[float]:
    """Of a matrix, or of a list of one matrix."""
    value = value[0] if isinstance(value, list) and len(value) == 1 and isinstance(value[0], list) else value
    entries = value if isinstance(value, list) and len(value) <= MOST_SAVED else []
    return [x if isinstance(x, float) else math.nan for x in entries]


def _kind(cell: Element) -> str:
    plain = cell.tag == "mxCell" or cell.tag.endswith(("Port", "Link"))
    return "" if plain else cell.get("interfaceFunctionName") or TAGS.get(cell.tag, cell.tag)


def _style(cell: Element) -> dict[str, str]:
    return dict(part.partition("=")[::2] for part in cell.get("style", "").split(";"))


def _child(element: Element, role: str) -> Element:
    return next((child for child in element if child.get("as") == role), Element("none"))


def _items(value: Value) -> Iterator[Value]:
    return iter(value if isinstance(value, list) else [])


def _record(value: Value) -> dict[str, Value]:
    """A typed list begins with its type's name and the names of its fields."""
    header, *fields = value[:MOST_FIELDS] if isinstance(value, list) and value else [[]]
    return {
        name: x
        for name, x in zip(islice(_items(header), 1, None), fields, strict=False)
        if isinstance(name, str)
    }


def _plain(markup: str) -> str:
    """The editor's rich text without its HTML."""
    text = markup[:10_000]
    if re.search(r"</?(html|body|p|br|b|i|u|font|span|div|sub|sup|h\d)\b[^<>]*>", text):
        text = re.sub(r"<(br|/p|/div)\b[^<>]*>", "\n", " ".join(text.split()))
        text = html.unescape(re.sub(r"<[^<>]*>", "", text))
    return "\n".join(line.strip() for line in text.strip().splitlines())
