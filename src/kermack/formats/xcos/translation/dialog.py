"""What a block's function is handed: its dialog, evaluated in the context, and the events that reach it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from kermack.base.messages import say
from kermack.formats.xcos.diagram import XcosBlock
from kermack.formats.xcos.language.context import Context
from kermack.formats.xcos.language.matrices import Matrix
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.model.expressions.nodes import ONE, Expr, Number

T = TypeVar("T")


class SettingError(ScilabError):
    """A fault in the dialog itself, whatever the block's inputs are."""


@dataclass(frozen=True)
class Trigger:
    """An event each time `condition` becomes true, if `allowed` holds then."""

    condition: Expr
    allowed: Expr = ONE
    at_start: bool = False
    clock: tuple[Expr, Expr] | None = None  # the period and the first tick
    lasting: bool = False  # no single event: active for as long as the condition holds


# What an event wire carries.
Events = tuple[Trigger, ...]


@dataclass(frozen=True)
class Dialog:
    block: XcosBlock
    context: Context
    events: Sequence[Events] = ()  # at each of the block's triggers

    def text(self, k: int) -> str:
        if k >= len(self.block.settings):
            message = say("field {field} of its dialog is missing. Open the dialog in Xcos and press OK.")
            raise SettingError(message.given(field=k + 1))
        return self.block.settings[k]

    def matrix(self, k: int) -> Matrix:
        text = self.text(k)
        try:
            value = self.context.value(text)
            if not value.entries:
                raise ScilabError(say("it is empty"))
            if any(isinstance(x, Number) and not abs(x.value) < float("inf") for x in value.entries):
                raise ScilabError(say("it is not a finite real number"))
        except ScilabError as error:
            message = say("in {text!r}, {error}", text=text.strip()[:60], error=error.message)
            raise SettingError(message) from None
        return value

    def number(self, k: int) -> Expr:
        if len(value := self.matrix(k)) != 1:
            message = say("{text!r} must be one number, not a {size} matrix")
            raise SettingError(message.given(text=self.text(k)[:60], size=value.size))
        return value.only

    def wholes(self, k: int) -> list[int]:
        return [self.context.whole(entry) for entry in self.matrix(k).entries]

    def whole(self, k: int, default: int | None = None) -> int:
        """Older files lack the later fields of some dialogs."""
        if default is not None and not "".join(self.block.settings[k : k + 1]).strip():
            return default
        return self.context.whole(self.number(k))

    def choice(self, k: int, options: Sequence[T], first: int = 0) -> T:
        if (index := self.whole(k) - first) not in range(len(options)):
            last = first + len(options) - 1
            message = say("field {field} must be from {first} to {last}", field=k + 1, first=first, last=last)
            raise SettingError(message)
        return options[index]

    def real(self, k: int) -> None:
        """Integer types wrap around and complex ones have two parts, so neither is an ordinary number."""
        if self.whole(k, default=1) not in (1, -1):
            raise SettingError(say("only real signals are supported. Set its data type to 1."))

    def inner(self, *kinds: str) -> Dialog:
        """A clock or a step keeps its dialog in a block inside it."""
        blocks = self.block.inner.blocks if self.block.inner else ()
        return Dialog(next((b for b in blocks if b.kind in kinds), self.block), self.context)
