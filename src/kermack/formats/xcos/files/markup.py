"""A `Diagram` as the XML that Scilab 6 and later load.

Scilab recomputes a block from its dialog before each run, but not the name of its simulation function,
nor the sizes of all its ports, so those are written as a new block has them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from kermack.formats.xcos.diagram import SIDES, SPLITS, Code, Diagram, Link, Port, XcosBlock
from kermack.model.expressions.notation import numeral


class Simulation(NamedTuple):
    function: str
    convention: str = "C_OR_FORTRAN"
    depends: str = "U"  # on its inputs, on time, or on neither
    kind: str = "c"
    tag: str = "BasicBlock"
    crossings: int = 0  # -1: one for each entry of the input


SIMULATIONS = {
    "ABS_VALUE": Simulation("absolute_value", crossings=-1),
    "CLKOUT_f": Simulation("output", "DEFAULT", "", "d", "EventOutBlock"),
    "CLKSPLIT_f": Simulation("split", "DEFAULT", "", "d", "SplitBlock"),
    "CLOCK_c": Simulation("csuper", "DEFAULT", "", "h"),
    "CONST_m": Simulation("cstblk4_m", depends="", kind="d"),
    "CSCOPE": Simulation("cscope"),
    "CSCOPXY": Simulation("cscopxy", depends="", kind="d"),
    "EVTDLY_c": Simulation("evtdly4", depends="", kind="d"),
    "EXPBLK_m": Simulation("expblk_m"),
    "EXPRESSION": Simulation("evaluate_expr"),
    "GAINBLK_f": Simulation("gain", "DEFAULT"),
    "INTEGRAL_m": Simulation("integral_func", depends="T"),
    "LOGBLK_f": Simulation("logblk", "DEFAULT"),
    "LOGICAL_OP": Simulation("logicalop"),
    "MAXMIN": Simulation("minmax"),
    "MBLOCK": Simulation("generic", "MODELICA", "T"),
    "MUX": Simulation("multiplex"),
    "POWBLK_f": Simulation("powblk", "DEFAULT"),
    "PRODUCT": Simulation("product", tag="Product"),
    "RELATIONALOP": Simulation("relationalop"),
    "SIGNUM": Simulation("signum", crossings=-1),
    "SPLIT_f": Simulation("lsplit", "DEFAULT", tag="SplitBlock"),
    "SQRT": Simulation("mat_sqrt"),
    "SUMMATION": Simulation("summation", tag="Summation"),
    "SWITCH2_m": Simulation("switch2_m", crossings=1),
    "TIME_f": Simulation("timblk", "DEFAULT", "T"),
    "TrigFun": Simulation("sin_blk"),
}

PORT_STYLES = {
    "input": "ExplicitInputPort;align=left;verticalAlign=middle;spacing=10.0;rotation=0",
    "output": "ExplicitOutputPort;align=right;verticalAlign=middle;spacing=10.0;rotation=0",
    "trigger": "ControlPort;align=center;verticalAlign=top;spacing=10.0;rotation=90",
    "command": "CommandPort;align=center;verticalAlign=bottom;spacing=10.0;rotation=90",
}

CVODE, IDA = "1.0", "100.0"  # only an implicit solver runs an MBLOCK correctly

# A tuple is a column of texts, and a list is one of Scilab's lists.
Field = Sequence["str | Field"]


def to_xml(diagram: Diagram) -> bytes:
    root = Element(
        "XcosDiagram",
        debugLevel="0",
        finalIntegrationTime=repr(float(diagram.stop or 0)),
        integratorAbsoluteTolerance=f"{diagram.tolerance / 100:.3E}",
        integratorRelativeTolerance=f"{diagram.tolerance:.3E}",
        toleranceOnTime="1.0E-10",
        maxIntegrationTimeInterval="100001.0",
        maximumStepSize="0.0",
        realTimeScaling="0.0",
        solver=IDA if any(block.code for block in diagram.blocks) else CVODE,
    )
    root.append(Comment("Xcos - 2.0 - written by Kermack"))
    _fill(root, diagram, (f"0:{k:x}:0" for k in count(1)))
    indent(root, " ")
    xml: bytes = tostring(root, encoding="UTF-8", xml_declaration=True)
    return xml + b"\n"


def _fill(element: Element, diagram: Diagram, ids: Iterator[str]) -> None:
    title = "".join(c if c.isalnum() and c.isascii() else "_" for c in diagram.title)
    element.attrib |= {"background": "-1", "gridEnabled": "1", "title": title}
    context = _role(element, "Array", "context", scilabClass="String[]")
    for line in diagram.context.splitlines():
        SubElement(context, "add", value=line)
    cells = SubElement(_role(element, "mxGraphModel", "model"), "root")
    top, layer = next(ids), next(ids)
    _add(cells, "mxCell", id=top)
    _add(cells, "mxCell", id=layer, parent=top)
    ports: dict[Port, str] = {}
    for index, block in enumerate(diagram.blocks):
        own = _block(cells, block, layer, ids)
        for side, number in ((s, k) for s in SIDES for k in range(block.count(s))):
            ports[Port(index, side, number)] = next(ids)
            rows = "-1" if block.kind in (*SPLITS, "CSCOPE", "ABS_VALUE", "SIGNUM") else "1"
            sizes = {"dataType": "REAL_MATRIX", "dataColumns": "1", "dataLines": rows, "initialState": "-1.0"}
            if block.kind == "EVTDLY_c":
                sizes["initialState"] = "0.0"
            style = PORT_STYLES[side]
            port = _add(cells, style.partition(";")[0], id=ports[Port(index, side, number)], parent=own)
            port.attrib |= {
                "ordering": str(number + 1),
                **sizes,
                "style": style,
                "value": block.port_labels(side)[number],
            }
        if block.label:
            label = _add(cells, "mxCell", id=f"{own}#identifier", parent=own, value=block.label)
            label.attrib |= {"style": "noLabel=0;opacity=0;", "vertex": "1", "connectable": "0"}
            _role(label, "mxGeometry", "geometry", relative="1", x="0.5", y="1.1")
    for link in diagram.links:
        _link(cells, link, id=next(ids), parent=layer, source=ports[link.source], target=ports[link.target])
    _role(element, "mxCell", "defaultParent", id=layer, parent=top)


def _block(cells: Element, block: XcosBlock, layer: str, ids: Iterator[str]) -> str:
    simulation, own = SIMULATIONS[block.kind], next(ids)
    cell = _add(
        cells,
        simulation.tag,
        id=own,
        parent=layer,
        interfaceFunctionName=block.kind,
        blockType=simulation.kind,
        dependsOnU=str(int(simulation.depends == "U")),
        dependsOnT=str(int(simulation.depends == "T")),
        simulationFunctionName=simulation.function,
        simulationFunctionType=simulation.convention,
        style=block.kind,
    )
    if block.code:
        _modelica(cell, block.code)
    else:
        _field(cell, block.settings).set("as", "exprs")
    for role in ("nbZerosCrossing", "nmode"):
        entry = _role(cell, "ScilabInteger", role, height="1", width="1", intPrecision="sci_int32")
        SubElement(entry, "data", line="0", column="0", value=str(simulation.crossings))
    box = {"x": block.x, "y": block.y, "width": block.width, "height": block.height}
    _role(cell, "mxGeometry", "geometry", **{name: numeral(value) for name, value in box.items()})
    if block.inner:
        _fill(_role(cell, "SuperBlockDiagram", "child"), block.inner, ids)
    return own


def _modelica(cell: Element, code: Code) -> None:
    def literal(words: Sequence[str]) -> tuple[str]:
        return ("[" + ";".join(f'"{word}"' for word in words) + "]" if words else "",)

    names, values, starts = ([row[k] for row in code.parameters] for k in range(3))
    exprs: dict[str, Field] = {
        "in": literal(code.inputs),
        "intype": literal("E" * len(code.inputs)),
        "out": literal(code.outputs),
        "outtype": literal("E" * len(code.outputs)),
        "param": literal([str(name) for name in names]),
        "paramv": [(str(value),) for value in values],
        "pprop": ("[" + ";".join(str(2 * int(start)) for start in starts) + "]",),
        "nameF": (code.name,),
        "funtxt": tuple(code.text.split("\n")),
    }
    equations: dict[str, Field] = {"model": (code.name,), "inputs": code.inputs, "outputs": code.outputs}
    equations["parameters"] = [(), []]
    for role, kind, record in (("exprs", "MBLOCK", exprs), ("equations", "modelica", equations)):
        element = _role(cell, "Array", role, scilabClass="ScilabTList")
        _field(element, (kind, *record), row=True)
        for value in record.values():
            _field(element, value)


def _field(parent: Element, value: Field, row: bool = False) -> Element:
    if isinstance(value, list):
        element = SubElement(parent, "Array", scilabClass="ScilabList")
        for item in value:
            _field(element, item)
        return element
    long, short = str(len(value)), str(min(1, len(value)))
    tag = "ScilabString" if value else "ScilabDouble"
    element = SubElement(parent, tag, height=short if row else long, width=long if row else short)
    for k, text in enumerate(value):
        SubElement(
            element, "data", line="0" if row else str(k), column=str(k) if row else "0", value=str(text)
        )
    return element


def _link(cells: Element, link: Link, **ends: str) -> None:
    tag = "ExplicitLink" if link.source.side == "output" else "CommandControlLink"
    geometry = _role(SubElement(cells, tag, ends, style=tag, value=""), "mxGeometry", "geometry")
    points = _role(geometry, "Array", "points")
    for x, y in link.corners:
        SubElement(points, "mxPoint", x=numeral(x), y=numeral(y))


def _role(element: Element, tag: str, role: str, /, **attributes: str) -> Element:
    return SubElement(element, tag, {"as": role, **attributes})


def _add(element: Element, tag: str, /, **attributes: str) -> Element:
    """`SubElement` keeps the keyword `parent` for itself."""
    return SubElement(element, tag, attributes)
