"""The part of Scilab's language that contexts and dialogs use, parsed to a tree.

The parser is written out because blanks matter inside square brackets: `[1 -2]` is two numbers.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from kermack.base.errors import KermackError
from kermack.base.messages import Message, say

TOKEN = re.compile(
    r"""(?P<blank>[^\S\n]+|\.\.+[^\S\n]*(?://[^\n]*)?\n|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z))
    |(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
    |(?P<name>(?:%|[^\W\d])\w*(?:\.[^\W\d]\w*)*)
    |(?P<sign>\*\*|\.\*\*|\.[*/\\]\.|\.[*/\\^']|[<>~=]=|<>|&&|\|\||(?s:.))""",
    re.VERBOSE,
)
STRING = re.compile(r"""["'](?:[^"'\n]|["']{2})*["']""")
SPELLINGS = {"**": "^", ".**": ".^", "<>": "!=", "~=": "!=", "&&": "&", "||": "|", ".'": "'"}

EITHER, BOTH, COMPARISON, RANGE, SUM, PRODUCT, SIGN, POWER = range(1, 9)
BINDINGS = {
    "|": EITHER,
    "&": BOTH,
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "!="], COMPARISON),
    ":": RANGE,
    **dict.fromkeys("+-", SUM),
    **dict.fromkeys(["*", "/", "\\", ".*", "./", ".\\"], PRODUCT),
    **dict.fromkeys(["^", ".^"], POWER),
}
OPENERS = ("if", "for", "while", "select", "try", "function")
CLOSERS = ("end", "endfunction", "else", "elseif")
BREAKS = (",", ";", "\n", "")

DEEPEST = 60
LONGEST = 200_000


class ScilabError(KermackError):
    """Says why a piece of Scilab has no value here."""


class ScilabToken(NamedTuple):
    kind: str
    text: str
    spaced: bool = False  # after a blank
    line: int = 0


class SyntaxNode(NamedTuple):
    """`op` is an operator, or says what the node is; a statement's `text` is its line number."""

    op: str
    args: tuple[SyntaxNode, ...] = ()
    text: str = ""


def parse_expression(text: str) -> SyntaxNode:
    parser = _Parser(text)
    node = parser.expression()
    parser.expect("")
    return node


def parse_script(text: str) -> list[SyntaxNode]:
    """A statement that is not understood is `skipped`: its first word, the reason, and what it may assign."""
    parser, statements = _Parser(text), list[SyntaxNode]()
    while True:
        statements += parser.statements().args
        if not parser.take().text:
            return statements


def _tokens(text: str) -> Iterator[ScilabToken]:
    at, line, last, spaced, brackets = 0, 1, ScilabToken("sign", ""), False, 0
    while match := TOKEN.match(text, at):
        kind, word = match.lastgroup or "", match[0]
        transposes = (last.kind != "sign" or last.text in ")]'") and last.text and not (spaced and brackets)
        if (word == '"' or (word == "'" and not transposes)) and (string := STRING.match(text, at)):
            kind, word = "string", string[0]
        if kind != "blank":
            brackets = max(0, brackets + (word == "[") - (word == "]"))
            yield (last := ScilabToken(kind, SPELLINGS.get(word, word), spaced, line))
        at, line, spaced = at + len(word), line + word.count("\n"), kind == "blank"
    yield ScilabToken("sign", "", spaced, line)


class _Parser:
    def __init__(self, text: str) -> None:
        if len(text) > LONGEST:
            raise ScilabError(say("it is longer than the limit of {limit:,} characters", limit=LONGEST))
        self.tokens, self.at, self.depth = list(_tokens(text)), 0, 0

    def peek(self, ahead: int = 0) -> ScilabToken:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self) -> ScilabToken:
        self.at += 1
        return self.peek(-1)

    def accept(self, *texts: str) -> bool:
        found = self.peek().text in texts
        self.at += found
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected()

    def unexpected(self) -> ScilabError:
        text = self.peek().text.strip()
        return ScilabError(
            say("{text!r} is not expected there", text=text[:20]) if text else say("it ends too early")
        )

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > DEEPEST:
            raise ScilabError(say("it is nested more than {limit} deep", limit=DEEPEST))

    def statements(self) -> SyntaxNode:
        found = []
        while self.peek().text not in ("", *CLOSERS):
            if self.accept(*BREAKS):
                continue
            start, depth = self.at, self.depth
            try:
                found.append(self.statement())
            except ScilabError as error:
                if depth:  # the outermost statement is skipped as a whole
                    raise
                self.at = start
                found.append(self.skip(error.message))
            self.depth = depth
        return SyntaxNode("block", tuple(found))

    def statement(self) -> SyntaxNode:
        self.deeper()
        first = self.peek()
        if self.accept("if", "elseif"):
            test = self.expression()
            self.accept(",")
            self.accept("then")
            yes = self.statements()
            if self.peek().text == "elseif":
                return SyntaxNode("if", (test, yes, self.statement()), str(first.line))
            no = self.statements() if self.accept("else") else SyntaxNode("block")
            self.expect("end")
            return SyntaxNode("if", (test, yes, no), str(first.line))
        if first.text in (*OPENERS, "break", "continue", "return") and first.text != "for":
            raise ScilabError(say("Kermack does not run '{word}'", word=first.text))
        loop, target = self.accept("for"), self.postfix(False)
        if target.op not in ("name", "call") or not self.accept("="):
            raise ScilabError(say("Kermack does not run '{word}'", word=first.text))
        value = self.expression()
        if loop:
            self.accept("do")
            body = self.statements()
            self.expect("end")
            return SyntaxNode("for", (target, value, body), str(first.line))
        if self.peek().text not in (*BREAKS, *CLOSERS):
            raise self.unexpected()
        return SyntaxNode("=", (target, value), str(first.line))

    def skip(self, reason: Message) -> SyntaxNode:
        first, start, level, brackets = self.peek(), self.at, 0, 0
        assigned: list[str] = []
        names: list[str] = []
        while (token := self.take()).text and (level > 0 or brackets > 0 or token.text not in BREAKS):
            level += (token.text in OPENERS) - (token.text in ("end", "endfunction"))
            brackets += (token.text in ("(", "[")) - (token.text in (")", "]"))
            if token.text in ("=", *BREAKS, *OPENERS, "then", "do", "else") and brackets <= 0:
                assigned += names * (token.text == "=")
                names = []
            elif token.kind == "name":
                names.append(token.text)
        if first.text == "clear":
            assigned = names[1:]
        if first.text == "function":  # it defines the name before its first bracket, and nothing else
            pairs = pairwise(self.tokens[start : self.at])
            assigned = [name.text for name, after in pairs if after.text == "("][:1]
        words = [SyntaxNode("string", text=word) for word in (first.text, reason, *assigned)]
        return SyntaxNode("skipped", tuple(words), str(first.line))

    def expression(self, least: int = 0, in_row: bool = False) -> SyntaxNode:
        self.deeper()
        if self.peek().text in ("-", "+", "~"):
            sign = self.take().text
            node = self.expression(POWER + 1 if sign == "~" else max(least, SIGN), in_row)
            node = node if sign == "+" else SyntaxNode("neg" if sign == "-" else "not", (node,))
        else:
            node = self.postfix(in_row)
        while (binding := BINDINGS.get((token := self.peek()).text, -1)) >= least:
            if in_row and binding == SUM and token.spaced and not self.peek(1).spaced:
                break
            self.take()
            right = self.expression(binding + (binding != POWER), in_row)
            if binding == COMPARISON == BINDINGS.get(self.peek().text):
                raise ScilabError(say("a chain of comparisons needs brackets"))
            chained = binding == RANGE and node.op == ":"
            node = SyntaxNode(token.text, (*node.args, right) if chained else (node, right))
        self.depth -= 1
        return node

    def postfix(self, in_row: bool) -> SyntaxNode:
        node = self.primary(in_row)
        while self.accept("'"):
            node = SyntaxNode("'", (node,))
        return node

    def primary(self, in_row: bool) -> SyntaxNode:
        token = self.peek()
        if token.kind == "sign" and token.text not in ("(", "[", "$"):
            raise self.unexpected()
        self.take()
        if token.text == "[":
            return self.matrix()
        if token.text == "(":
            node = self.expression()
            self.expect(")")
            return SyntaxNode("()", (node,))
        if token.kind != "name" or self.peek().text != "(" or (in_row and self.peek().spaced):
            return SyntaxNode("name" if token.text == "$" else token.kind, text=token.text)
        self.take()
        args: list[SyntaxNode] = []
        while not self.accept(")"):
            if args:
                self.expect(",")
            args.append(SyntaxNode("all") if self.accept(":") else self.expression())
        return SyntaxNode("call", tuple(args), token.text)

    def matrix(self) -> SyntaxNode:
        rows: list[list[SyntaxNode]] = [[]]
        while not self.accept("]"):
            if self.accept(";", "\n"):
                rows.append([])
            elif not self.accept(","):
                if self.peek(-1).text not in ("[", *BREAKS) and not self.peek().spaced:
                    raise self.unexpected()
                rows[-1].append(self.expression(0, True))
        return SyntaxNode("rows", tuple(SyntaxNode("row", tuple(row)) for row in rows))
