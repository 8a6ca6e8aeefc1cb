"""The sample outbreaks: what each is, which column holds its cases, and where it was published."""

from __future__ import annotations

from dataclasses import dataclass

from kermack.base.messages import Message, say


@dataclass(frozen=True)
class SampleOutbreak:
    description: Message
    column: str
    credit: str


OUTBREAKS = {
    "boarding_school": SampleOutbreak(
        say("Influenza among 763 boys at an English boarding school, 1978: those in bed each day"),
        "in_bed",
        "Anonymous (1978), British Medical Journal 1:587",
    ),
    "college_flu": SampleOutbreak(
        say("Influenza among 418 people on a college campus, 1978: new cases each day"),
        "new_cases",
        "Sobal and Loveland (1982), Public Health Reports 97:66",
    ),
}
