"""A file as a libSBML document, with all that we lack refused by name."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from kermack.base.errors import InputError, Place
from kermack.base.extras import require
from kermack.base.messages import NOTHING, Message, say, verbatim
from kermack.base.source import Source
from kermack.formats.sbml import ANNOTATION

# libSBML recurses in C, where running out of stack ends the process.
DEEPEST, MOST_OPERANDS = 400, 5_000

LACKING = say("this SBML feature is not supported: {feature}")
SUPPORTED = say(
    "Kermack reads species, compartments, reactions, assignment and rate rules, and undelayed events."
)

# Packages that change what a model means. The others hold layouts, groupings and the like.
PACKAGES = {
    "comp": say("the package 'comp' (hierarchical models)"),
    "fbc": say("the package 'fbc' (flux balance)"),
    "qual": say("the package 'qual' (qualitative models)"),
    "multi": say("the package 'multi' (multistate species)"),
    "distrib": say("the package 'distrib' (distributions)"),
    "spatial": say("the package 'spatial' (spatial models)"),
    "arrays": say("the package 'arrays' (arrays)"),
}
PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d/(\w+)/")
# Published files often have slips in their annotations, notes, lists of units and messages of constraints.
# These are libSBML's numbers for them.
HARMLESS = {*range(10401, 10405), *range(10801, 10806), *range(99401, 99408)}
HARMLESS |= {20207, 20415, 21003, 93009, 94010, 95007, 96009, 99104}
MATHML = "http://www.w3.org/1998/Math/MathML"

Element = Any  # an object of libSBML, which has no types


@dataclass(frozen=True)
class Document:
    source: Source
    root: Element  # owns the memory of every other element

    @property
    def model(self) -> Element:
        return self.root.getModel()

    @property
    def note(self) -> Element | None:
        """Our annotation, in a file that we wrote."""
        annotation = self.model.getAnnotation()
        nodes = map(annotation.getChild, range(annotation.getNumChildren())) if annotation else ()
        return next((node for node in nodes if node.getURI() == ANNOTATION), None)

    def place(self, element: Element) -> Place:
        return self.source.place(element.getLine())

    def error(self, message: Message, element: Element, hint: Message = NOTHING) -> InputError:
        return InputError(message, self.place(element), hint)

    def lacking(self, feature: Message, element: Element, hint: Message = SUPPORTED) -> InputError:
        return self.error(LACKING.given(feature=feature), element, hint)


def open_document(content: bytes, file: str) -> Document:
    source = Source.of(file, content)
    text = _checked_text(source)
    require("sbml", "libsbml")
    import libsbml

    document = Document(source, libsbml.readSBMLFromString(text))
    if document.model is not None:
        _check_features(document)
    for fault in map(document.root.getError, range(document.root.getNumErrors())):
        if fault.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _harmless(fault):
            detail = fault.getMessage().strip().splitlines()[-1].strip()
            message = say("not valid SBML: {reason}", reason=fault.getShortMessage())
            raise document.error(message, fault, verbatim(detail))
    if document.model is None:
        raise InputError(say("this SBML file holds no model"), Place(file))
    return document


def _harmless(fault: Element) -> bool:
    return fault.getErrorId() in HARMLESS or fault.getPackage() in ("layout", "render", "groups")


def _checked_text(source: Source) -> str:
    """The text as UTF-8 that libSBML can safely take, with its lines where they were."""
    declaration = re.match(r"(\s*)(<\?xml[^>]*\?>)?", source.text)
    assert declaration
    head = '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * declaration[0].count("\n")
    text = head + source.text[declaration.end() :]
    parser = expat.ParserCreate(namespace_separator=" ")
    children = [0]

    def refuse(message: Message, hint: Message) -> None:
        raise InputError(message, source.place(parser.CurrentLineNumber), hint)

    def opened(tag: str, attributes: object) -> None:
        namespace, _, tag = tag.rpartition(" ")
        if (package := PACKAGE.match(namespace)) and (name := package[1]) in PACKAGES:
            hint = say("Flatten the model first, with libSBML or Antimony.") if name == "comp" else SUPPORTED
            refuse(LACKING.given(feature=PACKAGES[name]), hint)
        if len(children) == 1 and tag != "sbml":
            message = say("not an SBML file: it begins with <{tag}>", tag=tag[:40])
            refuse(message, say("An SBML file begins with <sbml>."))
        if len(children) > DEEPEST:
            message = say("nested deeper than the limit of {limit}", limit=DEEPEST)
            refuse(message, say("Give parts of the formula names."))
        children[-1] += 1
        children.append(0)

    def closed(tag: str) -> None:
        operands = children.pop() - tag.endswith(" apply")  # whose first child is the operator
        if operands > MOST_OPERANDS and tag.startswith(MATHML):
            message = say("a formula has more than the limit of {limit:,} operands", limit=MOST_OPERANDS)
            refuse(message, say("Give parts of it names."))

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.StartDoctypeDeclHandler = lambda *_: refuse(
        say("SBML has no DOCTYPE"), say("Delete that declaration.")
    )
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        message = say("not well-formed XML: {reason}", reason=expat.ErrorString(error.code))
        hint = say("Is the file whole? Save it again.")
        raise InputError(message, source.place(error.lineno), hint) from None
    return text


def _check_features(document: Document) -> None:
    for rule in document.model.getListOfRules():
        if rule.isAlgebraic() and rule.isSetMath():
            hint = say("Solve it for its variable, and write an assignment rule.")
            raise document.lacking(say("algebraic rules"), rule, hint)
    for reaction in document.model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            message = say("fast reactions")
            raise document.lacking(message, reaction, say('Give it a high rate and fast="false".'))
