"""The rules for a file, its classes, and what they hold."""

from __future__ import annotations

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.parsing.declarations import (
    KINDS,
    annotation,
    arguments,
    comment,
    components,
    description,
    dotted_name,
    prefixes,
)
from kermack.formats.modelica.parsing.expressions import expression, subscripts
from kermack.formats.modelica.parsing.statements import statement
from kermack.formats.modelica.parsing.tokens import END, NAME, STRING, Tokens

SECTIONS = ("equation", "algorithm", "initial")
HEADINGS = (*SECTIONS, "public", "protected", "external", "end")


def file(tokens: Tokens) -> s.File:
    within: tuple[s.NamePart, ...] = ()
    if tokens.accept("within"):
        within = () if tokens.sees(";") else dotted_name(tokens).parts
        tokens.expect(";")
    classes = []
    while not tokens.sees(END):
        classes.append(_class(tokens, prefixes(tokens)))
        tokens.expect(";")
    return s.File(tuple(part.name for part in within), tuple(classes))


def _class(tokens: Tokens, outer_prefixes: frozenset[str]) -> s.Class:
    kind = tokens.expect(*KINDS).kind
    head = s.Class(tokens.place(tokens.next), tokens.name(), kind, outer_prefixes)
    if not tokens.accept("="):
        return _long_class(tokens, head._replace(description=description(tokens)))
    if tokens.accept("enumeration"):
        tokens.expect("(")
        literals = tokens.several(_literal)
        tokens.expect(")")
        return head._replace(literals=literals, description=comment(tokens))
    inner_prefixes, base, sizes = prefixes(tokens), dotted_name(tokens), subscripts(tokens)
    extends = s.Extends(base, s.Modification(arguments(tokens)), inner_prefixes, sizes)
    return head._replace(elements=(extends,), description=comment(tokens))


def _literal(tokens: Tokens) -> str:
    name = tokens.name()
    comment(tokens)
    return name


def _long_class(tokens: Tokens, head: s.Class) -> s.Class:
    elements: list[s.Class | s.Declaration | s.Extends] = []
    imports: list[s.Import] = []
    sections: list[s.Section] = []
    experiment: list[s.Argument] = []
    external: Place | None = None
    while not tokens.accept("end"):
        if tokens.accept("public", "protected"):
            continue
        if tokens.sees(*SECTIONS):
            sections.append(_section(tokens, experiment))
            continue
        if tokens.sees("annotation"):
            experiment += annotation(tokens)
        elif tokens.sees("external"):
            external = _external(tokens)
        elif tokens.accept("import"):
            imports += _imports(tokens)
            comment(tokens)
        else:
            elements += _elements(tokens)
        tokens.expect(";")
    if (last := tokens.expect(NAME)).unquoted != head.name:
        message = say("{kind} '{name}' ends with another name, '{other}'")
        message = message.given(kind=head.kind, name=head.name, other=last.unquoted)
        raise InputError(message, tokens.place(last), say("Write 'end {name};'.", name=head.name))
    return head._replace(
        elements=tuple(elements),
        imports=tuple(imports),
        sections=tuple(sections),
        experiment=tuple(experiment),
        external=external,
    )


def _section(tokens: Tokens, experiment: list[s.Argument]) -> s.Section:
    """The class's annotation may stand among the equations; its settings are added to `experiment`."""
    initial = bool(tokens.accept("initial"))
    keyword = tokens.expect("equation", "algorithm").kind
    body = []
    while not tokens.sees(*HEADINGS) or (tokens.sees("initial") and tokens.after_next() == "("):
        if tokens.sees("annotation"):
            experiment += annotation(tokens)
            tokens.expect(";")
        else:
            body.append(statement(tokens))
    return s.Section(initial, keyword, tuple(body))


def _external(tokens: Tokens) -> Place:
    place = tokens.place(tokens.advance())
    tokens.accept(STRING)
    if tokens.sees(NAME):
        tokens.several(expression, "=")
    annotation(tokens)
    return place


def _imports(tokens: Tokens) -> list[s.Import]:
    if tokens.after_next() == "=":
        alias = tokens.name()
        tokens.advance()
        return [s.Import(alias, dotted_name(tokens))]
    target = dotted_name(tokens)
    if tokens.accept(".*"):
        return [s.Import("", target)]
    if not tokens.accept(".{"):
        return [s.Import(target.parts[-1].name, target)]
    names = tokens.several(Tokens.name)
    tokens.expect("}")
    return [s.Import(name, target._replace(parts=(*target.parts, s.NamePart(name)))) for name in names]


def _elements(tokens: Tokens) -> tuple[s.Class | s.Declaration | s.Extends, ...]:
    if tokens.accept("extends"):
        extends = s.Extends(dotted_name(tokens), s.Modification(arguments(tokens)))
        annotation(tokens)
        return (extends,)
    words = prefixes(tokens)
    found = (_class(tokens, words),) if tokens.sees(*KINDS) else components(tokens, words)
    if tokens.accept("constrainedby"):
        bound = dotted_name(tokens)
        if arguments(tokens):
            raise s.unsupported(say("modifiers after 'constrainedby'"), bound.place)
        comment(tokens)
    return found
