"""Each `kermack` block and inline value is replaced by what it declares."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from kermack.base.errors import InputError, warn
from kermack.base.messages import say
from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.live.declarations import LiveBlock, declare, lines_of
from kermack.report.live.exhibits import digits, exhibit
from kermack.report.live.locations import locating
from kermack.report.live.values import value_tex
from kermack.report.markup.pictures import as_picture
from kermack.report.markup.repairs import repair
from kermack.report.tree import (
    SPACES,
    Node,
    Nodes,
    classes,
    formula,
    identifier,
    node,
    pairs,
    rewrite,
    rewrite_runs,
    span,
    text,
    walk,
)
from kermack.study.results import Study

MOST_BLOCKS, MOST_VALUES = 200, 2000
RELATION = re.compile(r"([=<>]|\\(approx|[lg]eq?|sim))\s*$")


@dataclass
class Declared:
    """What the blocks read so far have declared."""

    current: Study = field(default_factory=Study)
    named: dict[str, Study] = field(default_factory=dict)
    known: dict[str, Study] = field(default_factory=dict)  # so that alike studies share their results

    def declare(self, lines: list[tuple[str, str]], document: MarkdownDocument) -> LiveBlock:
        found = declare(lines, self.current, self.named, document.files)
        return LiveBlock(self.known.setdefault(repr(found.study), found.study), found.look)


def expand(document: MarkdownDocument, drawings: bool) -> None:
    """`drawings`: the format takes figures as lines, and not only as pixels."""
    live = [x for x in walk(document.tree, "CodeBlock", "Code") if "kermack" in classes(x)]
    blocks = sum(x["t"] == "CodeBlock" for x in live)
    if blocks > MOST_BLOCKS or len(live) - blocks > MOST_VALUES:
        words = say("more than the limit of {blocks} live blocks or {values} values")
        raise InputError(words.given(blocks=MOST_BLOCKS, values=MOST_VALUES), hint=say("Split it."))
    scope = Declared()
    columns = [x for x in walk(document.blocks, "Div") if "column" in classes(x)]
    places = {id(x): "column" for x in walk(columns, "CodeBlock")}
    usual = "slide" if document.settings.slides else "page"
    for k, x in enumerate(live):
        with locating(document, x, live[:k]):
            if x["t"] == "Code":
                x["made"] = _value(x, scope, document)
            else:
                image_path = f"live-{k}.{'svg' if drawings else 'png'}"
                x["made"] = _block(x, scope, document, image_path, places.get(id(x), usual))
    _put_in_place(document.tree)


def _block(block: Node, scope: Declared, document: MarkdownDocument, image_path: str, place: str) -> Nodes:
    label = [("id", identifier(block))] * bool(identifier(block))
    lines = [*label, *pairs(block).items(), *lines_of(block["c"][1])]
    found = scope.declare(lines, document)
    if "name" in found.look:
        scope.named[found.look["name"]] = found.study
    if "model" in dict(lines) or "show" not in found.look:
        scope.current = found.study
    if "show" not in found.look:
        if unused := sorted(found.look.keys() - {"name"}):
            hint = say("Add a line such as `show: curves`.")
            raise InputError(say("'{key}' needs something to show", key=unused[0]), hint=hint)
        _ = found.study.models if found.study.sources else None  # a slip is reported at its own block
        return []
    look = {key: repair(value).strip() if key == "caption" else value for key, value in found.look.items()}
    made = exhibit(found.study, look, document.settings.lang, image_path, place)
    if "vary" in dict(lines):
        _check_varied(found.study, look["show"])
    if made.image:
        document.pictures[image_path] = as_picture(made.image)
    blocks: Nodes = pandoc.read(made.markdown)["blocks"]
    if made.image and not any(walk(blocks, "Image")):
        message = say("the caption has a square bracket with no partner")
        raise InputError(message, hint=say("Write it as \\[ or \\]."))
    for table in walk(blocks, "Table"):  # its formulas are far shorter on the page than in the Markdown
        table["c"][2] = [[side, node("ColWidthDefault")] for side, _ in table["c"][2]]
    within = Declared(found.study, scope.named, scope.known)
    for x in [x for x in walk(blocks, "Code") if "kermack" in classes(x)]:
        x["made"] = _value(x, within, document)
    _put_in_place(blocks)
    return blocks


def _check_varied(study: Study, shown: str) -> None:
    if study.get("vary") and shown not in ("sweep", "runs"):
        words = say(
            "'{key}' has no effect on {shown}: values are for sweep and runs, and FROM:TO for an analysis"
        )
        warn(words.given(key="vary", shown=shown))
    if study.get("ranges") and shown not in ("bifurcation", "analysis"):
        words = say("'{key}' has no effect on {shown}: FROM:TO is for bifurcation and analysis")
        warn(words.given(key="vary", shown=shown))


def _value(code: Node, scope: Declared, document: MarkdownDocument) -> Nodes:
    found = scope.declare(list(pairs(code).items()), document)
    parts = value_tex(found.study, code["c"][1], digits(found.look), document.settings.lang)
    return [span("value", [x for tex in parts for x in (text(","), node("Space"), formula(tex))][2:])]


def _put_in_place(tree: object) -> None:
    rewrite(tree, lambda x: x.get("made", [x]), "Code", "CodeBlock")
    rewrite_runs(tree, _joined)


def _joined(run: Nodes) -> Nodes:
    """A value goes into the formula that leads to it, as in `$R_0 =$`. Alone, a plain number is text."""
    done: Nodes = []
    for x in run:
        if x["t"] != "Span" or classes(x) != ["value"] or not any(walk(x, "Math")):
            done.append(x)
            continue
        first, *rest = x["c"][1]
        at = len(done) - 1 - bool(done and done[-1]["t"] in SPACES)
        if first["t"] == "Math" and at >= 0 and done[at]["t"] == "Math" and RELATION.search(done[at]["c"][1]):
            kind, lead = done[at]["c"]
            done[at:] = [node("Math", [kind, f"{lead} {first['c'][1]}"]), *rest]
        elif first["t"] == "Math" and re.fullmatch(r"-?[\d.]+", first["c"][1]):
            done += [text(first["c"][1].replace("-", "−")), *rest]
        else:
            done += [first, *rest]
    return done
