"""Small diagrams, written as the XML that Scilab saves."""

from xml.sax.saxutils import quoteattr

import pytest

from kermack.formats.xcos.reader import read

EVENT_SOURCES = {
    "CLOCK_c",
    "SampleCLK",
    "EVTGEN_f",
    "NEGTOPOS_f",
    "POSTONEG_f",
    "ZCROSS_f",
    "IFTHEL_f",
    "CLKSOMV_f",
}


def cells(blocks):
    """A block is `name=(kind, settings, "inputs", {options})`. An input is `name` or `name.2`, `!name`
    for an event, or `-` for none. A port feeds any number of wires, so no splits are needed."""
    text = ""
    for row, (name, (kind, settings, *rest)) in enumerate(blocks.items()):
        feeds, options = (*rest, *("", {})[len(rest) :])
        data = "".join(f'<data line="{k}" column="0" value={quoteattr(x)}/>' for k, x in enumerate(settings))
        inner = options.get("inner")
        child = f'<SuperBlockDiagram as="child">{body(*inner)}</SuperBlockDiagram>' if inner else ""
        exprs = options.get("exprs", f'<ScilabString as="exprs">{data}</ScilabString>')
        for role, numbers in options.get("saved", {}).items():
            entries = "".join(f'<data line="{k}" column="0" realPart="{x}"/>' for k, x in enumerate(numbers))
            exprs += f'<ScilabDouble as="{role}">{entries}</ScilabDouble>'
        x, y = options.get("at", (100, 200 * row))
        text += f"""<BasicBlock id="{name}" interfaceFunctionName="{kind}">{exprs}
            <mxGeometry as="geometry" x="{x}" y="{y}" width="40" height="40"/>{child}</BasicBlock>"""
        if "label" in options:
            text += f'<mxCell id="{name}#identifier" value={quoteattr(options["label"])}/>'
        if "firing" in options:
            text += f'<CommandPort id="{name}!" parent="{name}" initialState="{options["firing"]}"/>'
        tag = "CommandPort" if kind in EVENT_SOURCES else "ExplicitOutputPort"
        for k in range(1, 1 + options.get("outputs", kind not in ("CSCOPE", "CSCOPXY", "TEXT_f", "GOTO"))):
            text += f'<{tag} id="{name}.{k}" parent="{name}" ordering="{k}" {options.get("port", "")}/>'
        for k, feed in enumerate(feeds.split()):
            tag, source = "ControlPort" if feed[0] == "!" else "ExplicitInputPort", feed.lstrip("!")
            text += f'<{tag} id="{name}:{k}" parent="{name}" ordering="{k + 1}"/>'
            text += f'<ExplicitLink source="{source}{"" if "." in source else ".1"}" target="{name}:{k}"/>'
    return text


def body(context, blocks):
    lines = "".join(f"<add value={quoteattr(line)}/>" for line in context.split("\n"))
    return f'<Array as="context">{lines}</Array><mxGraphModel><root>{cells(blocks)}</root></mxGraphModel>'


@pytest.fixture
def xml():
    def write(context="", **blocks):
        return f'<XcosDiagram finalIntegrationTime="10.0">{body(context, blocks)}</XcosDiagram>'.encode()

    return write


@pytest.fixture
def wired(xml):
    return lambda context="", **blocks: read(xml(context, **blocks), "test.xcos")
