"""The rules for equations and statements."""

from __future__ import annotations

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.parsing.declarations import comment
from kermack.formats.modelica.parsing.expressions import expression, index, simple
from kermack.formats.modelica.parsing.tokens import Tokens


def statement(tokens: Tokens) -> s.Statement:
    """One of either kind, with its comment and its semicolon."""
    found = _compound(tokens) if tokens.sees("if", "when", "for", "while") else _plain(tokens)
    comment(tokens)
    tokens.expect(";")
    if isinstance(found, s.Equality | s.Branching | s.Loop | s.While | s.ExitStatement):
        return found
    if isinstance(found, s.Invocation) and str(found.function) != "der":
        return found
    hint = say("An equation has one '=' between its two sides; '==' only compares.")
    raise InputError(say("this is not an equation"), found.place, hint)


def _plain(tokens: Tokens) -> s.Statement | s.Expression:
    if jump := tokens.accept("break", "return"):
        return s.ExitStatement(tokens.place(jump), jump.kind)
    left = simple(tokens)
    sign = tokens.accept("=", ":=")
    return s.Equality(left.place, left, sign.kind, expression(tokens)) if sign else left


def _compound(tokens: Tokens) -> s.Statement:
    place, keyword = tokens.place(tokens.next), tokens.advance().kind
    found: s.Statement
    if keyword == "for":
        found = s.Loop(place, tokens.several(index), _block(tokens, "loop"))
    elif keyword == "while":
        found = s.While(place, expression(tokens), _block(tokens, "loop"))
    else:
        branches = tokens.several(_branch, f"else{keyword}")
        otherwise = _block(tokens, "else") if keyword == "if" and tokens.sees("else") else ()
        found = s.Branching(place, keyword, branches, otherwise)
    tokens.expect("end")
    tokens.expect(keyword)
    return found


def _branch(tokens: Tokens) -> s.Branch:
    return s.Branch(expression(tokens), _block(tokens, "then"))


def _block(tokens: Tokens, opening: str) -> tuple[s.Statement, ...]:
    tokens.expect(opening)
    found = []
    while not tokens.sees("end", "else", "elseif", "elsewhen"):
        found.append(statement(tokens))
    return tuple(found)
