"""What a syntax error most likely means."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

from kermack.base.errors import LATIN_TWINS, InputError, suggest
from kermack.base.messages import Message, say, verbatim
from kermack.formats.modelica.parsing.declarations import PREFIXES
from kermack.formats.modelica.parsing.tokens import END, KEYWORDS, NAME, NUMBER, UNCLOSED, Token, Tokens
from kermack.formats.modelica.syntax import unsupported

# Signs that come from a word processor or from another language, and Modelica's own.
SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("“”„«»", '"'),
    **{"÷": "/", "≤": "<=", "≥": ">=", "≠": "<>", "!=": "<>", "~=": "<>", "**": "^", "\u037e": ";"},
    **{"&": "and", "|": "or", "!": "not", "#": "//", "%": "//", "=<": "<=", "=>": ">="},
}
# Valid Modelica that the grammar leaves out, by the words that begin it.
BEYOND = {
    **dict.fromkeys([", function", "( function", "= function"], say("a function as an argument")),
    **{
        f"{kind} extends": verbatim(f"'{kind} extends'") for kind in ("model", "class", "package", "function")
    },
    "operator ": say("overloaded operators"),
}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
WANTED = {NAME: say("a name"), NUMBER: say("a value"), END: say("the end of the file")}
MOST_SIGNS_LISTED = 5
# A slip such as a misspelt keyword shows only this many tokens later.
LOOK_BACK = 3


def explain(tokens: Tokens) -> InputError:
    """The error for a text whose next token fits no rule."""
    token, before, tried = tokens.next, tokens.every[: tokens.position], set(tokens.tried)
    recent = [*before[-LOOK_BACK:], token]
    if diagnosis := _in_signs(recent, tokens.source.lines) or _in_words(recent) or _open_statement(before):
        message, culprit, hint = diagnosis
        return InputError(message, tokens.place(culprit), hint)
    for words, what in BEYOND.items():
        if any(f"{a.text} {b.text}".startswith(words) for a, b in pairwise(recent)):
            return unsupported(what, tokens.place(token))
    last = before[-1] if before else token
    after_last = tokens.source.place(last.line, last.column + len(last.text.partition("\n")[0]))
    new_line = token.kind == END or token.line > last.line + last.text.count("\n")
    if ";" in tried and (new_line or token.kind == "end"):
        message = say("a ';' is missing")
        return InputError(message, after_last, say("End each declaration and equation with ';'."))
    if (bracket := _open_bracket(before)) and (new_line or token.kind in (";", *CLOSERS.values())):
        hint = say("Add '{bracket}'.", bracket=CLOSERS[bracket.kind])
        message = say("this '{bracket}' is never closed", bracket=bracket.kind)
        return InputError(message, tokens.place(bracket), hint)
    if token.kind == END:
        hint = say("Close the model with 'end', its name and ';'.")
        return InputError(say("the file ends too early"), after_last, hint)
    message = say("unexpected '{token}'", token=token.text[:30])
    return InputError(message, tokens.place(token), _hint(last, token, tried))


def _hint(last: Token, token: Token, tried: set[str]) -> Message:
    begins_equation = "break" in tried
    if (begins_equation and token.kind in PREFIXES) or (last.text in ("Real", "Integer") and "*" in tried):
        return say("Declarations come before the word 'equation'.")
    if token.kind in (NAME, NUMBER, "(") and "*" in tried:
        return say("Put '*' between two factors, or ';' between two equations.")
    if token.kind == "^" and "*" in tried:
        return say("Write (a^b)^c or a^(b^c).")
    if token.kind == "if" and NUMBER in tried:
        return say("Put the whole 'if … then … else …' in brackets.")
    if token.kind in KEYWORDS and NAME in tried and token.line == last.line:
        return say("'{word}' is a word of the language and cannot be a name.", word=token.kind)
    if token.kind in ("(", "=") and {"[", NAME} <= tried:
        return say(
            "A declaration begins with its type, such as Real. Equations come after the word 'equation'."
        )
    if "model" in tried and NAME not in tried:
        return say("Expected 'model' and its name.")
    signs = [verbatim(f"'{kind}'") for kind in sorted(tried) if not kind.isupper()]
    kinds = [text for kind, text in WANTED.items() if kind in tried]
    listed = signs + kinds if len(signs) <= MOST_SIGNS_LISTED else kinds or [say("an operator")]
    choices = reduce(lambda one, other: say("{one} or {other}", one=one, other=other), listed)
    return say("Expected {choices}.", choices=choices)


Diagnosis = tuple[Message, Token, Message]  # what it is, where, and the way out


def _in_signs(recent: Sequence[Token], lines: Sequence[str]) -> Diagnosis | None:
    def around(token: Token, before: int, length: int) -> str:
        return f" {lines[token.line - 1]}"[token.column - before :][:length]

    token = recent[-1]
    if token.kind == UNCLOSED:
        if token.text == '"':
            return say("this string is never closed"), token, say('End it with ".')
        return say("this comment is never closed"), token, say("End it with */.")
    for sign in (around(token, 1, 2), around(token, 0, 2), token.text):
        if token.text and sign in SIGNS:
            hint = say("Write {sign} instead.", sign=SIGNS[sign])
            return say("Modelica has no '{sign}'", sign=sign), token, hint
    if token.kind == "'":
        return say("Modelica has no prime for a derivative"), token, say("Write der(x).")
    for comma in recent:
        if comma.kind == "," and len(digits := around(comma, 1, 3)[::2]) == 2 and digits.isdigit():
            return say("a decimal comma"), comma, say("Write a point in numbers: 0.5, not 0,5.")
    return None


def _in_words(recent: Sequence[Token]) -> Diagnosis | None:
    for name in (token for token in recent if token.kind == NAME):
        word = name.text
        if (latin := word.translate(LATIN_TWINS)) in KEYWORDS:
            message = say("'{word}' has a Cyrillic or Greek letter that looks Latin", word=word)
            return message, name, say("Retype '{word}'.", word=latin)
        alike = [k for k in KEYWORDS if len(set(k) ^ set(word.lower())) <= 1 and abs(len(k) - len(word)) <= 1]
        if len(word) > 4 and (hint := suggest(word, sorted(alike))):
            return say("unexpected '{token}'", token=word), name, hint
    return None


def _open_bracket(before: Sequence[Token]) -> Token | None:
    opened: list[Token] = []
    for token in before:
        if token.kind in CLOSERS:
            opened.append(token)
        elif token.kind in CLOSERS.values() and opened:
            opened.pop()
    return opened[-1] if opened else None


def _open_statement(before: Sequence[Token]) -> Diagnosis | None:
    """The innermost `if`, `for`, `when` or `while` statement without its `end`, if an `end` came last."""
    opened: list[Token] = []
    for previous, token in pairwise(before):
        if token.kind in ("if", "for", "when", "while"):
            if previous.kind == "end" and opened:
                opened.pop()
            elif previous.kind in (";", "equation", "algorithm", "loop", "then", "else"):
                opened.append(token)
    if not opened or before[-1].kind != "end":
        return None
    keyword = opened[-1].kind
    hint = say("Close it with 'end {keyword};'.", keyword=keyword)
    return say("this '{keyword}' is never closed", keyword=keyword), opened[-1], hint
