"""Every option of a study, declared once. A new row reaches the command line, the lab and reports."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from kermack.base.messages import Message, say
from kermack.base.shell import command_line
from kermack.engine.methods import CHOICES
from kermack.study import types
from kermack.study.types import Texts, Usage, ValueType


class Topic(Enum):
    """What an option is about. Front ends take whole topics."""

    MODEL = auto()
    TABLES = auto()  # keywords of `with_tables`
    SETTINGS = auto()  # of `simulate`
    START = auto()
    INFECTION = auto()
    SAMPLING = auto()  # of `sample`
    VARIED = auto()
    SCENARIOS = auto()
    DATA = auto()
    READING = auto()  # of `read_cases`
    FITTING = auto()  # of `fit`
    PREDICTION = auto()


@dataclass(frozen=True)
class Option:
    name: str  # in Python, and in the lab's requests
    topic: Topic
    type: ValueType
    placeholder: str
    help: Message
    example: str = ""
    typed_as: str = ""  # if not as its name, with hyphens

    @property
    def key(self) -> str:
        """In a document."""
        return self.typed_as or self.name.replace("_", "-")

    @property
    def flag(self) -> str:
        return f"--{self.key}"

    def from_flag(self, texts: Texts, most_values: int) -> Any:
        example = command_line([self.flag, self.example])
        return self.type.read(texts, Usage(self.flag, example, most_values, str))

    def from_key(self, texts: Texts, most_values: int, find: Callable[[str], str]) -> Any:
        return self.type.read(texts, Usage(self.key, f"`{self.key}: {self.example}`", most_values, find))

    def as_flags(self, value: Any) -> list[list[str]]:
        """The words of a command that give this value."""
        if self.type is types.SWITCH:
            return [[self.flag]] if value else []
        return [[self.flag, text] for text in self.type.write(value) if text]


def _topic(topic: Topic, *rows: tuple[Any, ...]) -> dict[str, Option]:
    return {name: Option(name, topic, *rest) for name, *rest in rows}


# Each row is a name, a type, a placeholder and the help; then an example, and the key if it is not the name.
# fmt: off
OPTIONS = {
    **_topic(
        Topic.MODEL,
        ("changes", types.VALUES, "NAME=VALUE",
         say("Change a parameter or a start value."), "beta=0.5", "set"),
        ("class_name", types.TEXT, "NAME", say("Which of a Modelica file's models."), "", "class"),
    ),
    **_topic(
        Topic.TABLES,
        ("groups", types.FILE, "FILE", say("Split the model: a label and a size on each row.")),
        ("contacts", types.MATRICES, "[NAME=]FILE",
         say("Daily contacts of one person in each row's group. NAME becomes a parameter that scales them."),
         "school=school.csv"),
        ("by_group", types.FILE, "FILE", say("Parameters and start values: a row for each group.")),
        ("table", types.FILE, "FILE", say("Parameters over time: a row for each time.")),
        ("interpolate", types.SWITCH, "", say("Join the rows of --table by lines, not steps.")),
    ),
    **_topic(
        Topic.SETTINGS,
        ("start", types.TIME_OR_DATE, "T", say("Start time. In a fit to dated counts, a date.")),
        ("stop", types.NUMBER, "T",
         say("Stop time. By default the model's own, or one that shows its behaviour.")),
        ("interval", types.NUMBER, "DT", say("Time between rows.")),
        ("points", types.NUMBER, "N", say("Number of rows (501).")),
        ("times", types.NUMBERS, "A,B,C", say("Exactly these rows.")),
        ("tolerance", types.NUMBER, "X", say("Relative error allowed in a step (1e-8).")),
        ("max_step", types.NUMBER, "DT", say("Largest step of the solver.")),
        ("method", types.TEXT, "NAME", say("The solver's method: {names}.", names=", ".join(CHOICES))),
    ),
    **_topic(
        Topic.START,
        ("from_equilibrium", types.SWITCH, "", say("Start at the model's equilibrium.")),
    ),
    **_topic(
        Topic.INFECTION,
        ("infected", types.NAMES, "A,B",
         say("The infected compartments, if not those that the structure shows.")),
    ),
    **_topic(
        Topic.SAMPLING,
        ("runs", types.WHOLE, "N", say("Number of stochastic runs (1000)."), "200"),
        ("seed", types.WHOLE, "N", say("The same seed gives the same random draws."), "1"),
    ),
    **_topic(
        Topic.VARIED,
        ("vary", types.LEVELS, "NAME=VALUES", say("Values to run: a,b,c or from:to:count."), "beta=1,2"),
        ("ranges", types.RANGES, "NAME=FROM:TO", say("A range to explore."), "beta=0.1:2", "vary"),
    ),
    **_topic(
        Topic.SCENARIOS,
        ("scenario", types.SCENARIOS, "'NAME: LINE'",
         say("Repeat NAME for more lines."), "lockdown: while 5 <= t < 15 : beta = 0.4 * beta"),
        ("scenarios", types.FILE, "FILE", say("Scenarios, each with a [name] above its lines.")),
    ),
    **_topic(
        Topic.DATA,
        ("data", types.FILE, "FILE", say("Case counts to set the model against.")),
    ),
    **_topic(
        Topic.READING,
        ("column", types.TEXTS, "NAME",
         say("The counts, or the dates of a line list. May be repeated."), "cases"),
        ("time", types.TEXT, "NAME", say("The column of times or dates; 'none' counts the rows."), "date"),
        ("where", types.CONDITIONS, "COLUMN=VALUE", say("Keep these rows. May be repeated."), "region=North"),
        ("since", types.TEXT, "DATE", say("The first date or time to keep."), "2020-03-01", "from"),
        ("until", types.TEXT, "DATE", say("The last one."), "2020-05-31", "to"),
        ("transform", types.TEXTS, "cumulative|new|weekly",
         say("Applied in order, before --from and --to."), "cumulative"),
        ("weeks", types.TEXT, "iso|mmwr", say("The kind of numbered week."), "iso"),
        ("dates", types.TEXT, "dmy|mdy|ymd", say("The order of a date like 01/02/03."), "dmy"),
        ("decimal", types.TEXT, ".|,", say("The decimal mark of a number like 1,204."), ","),
        ("gaps", types.TEXT, "accumulate",
         say("Each count covers all the time since the count before."), "accumulate"),
        ("sheet", types.TEXT, "NAME", say("The sheet of a workbook.")),
        ("encoding", types.TEXT, "NAME", say("For text that is not Unicode, cp1251 or cp1252."), "cp1251"),
        ("summed", types.SWITCH, "", say("Add up rows that share a time."), "", "sum"),
    ),
    **_topic(
        Topic.FITTING,
        ("observe", types.OBSERVATIONS, "[COLUMN=]EXPR",
         say("What the data measure: I, new(I), rho*new(I)…")),
        ("estimate", types.NAMES, "A,B", say("Parameters and start values. Without it, only score.")),
        ("noise", types.TEXT, "NAME",
         say("normal, lognormal, poisson or negbin. By default negbin for counts, else normal.")),
        ("bounds", types.LIMITS, "NAME=LOW:HIGH",
         say("Limit an estimate. Either end may be empty."), "rho=0:1"),
    ),
    **_topic(
        Topic.PREDICTION,
        ("posterior", types.SWITCH, "", say("Also sample the posterior.")),
        ("prior", types.DISTRIBUTIONS, "NAME=PRIOR",
         say("As in 'gamma=lognormal(0.5, 0.2)'."), "gamma=lognormal(0.5, 0.2)"),
        ("draws", types.WHOLE, "N", say("Effective draws to reach (2000)."), "500"),
        ("forecast", types.NUMBER, "T",
         say("Predict this long beyond the data; in days, if they are dated.")),
    ),
}
# fmt: on


def chosen(*wanted: Topic | str) -> list[Option]:
    """The options of these topics, and those of these names."""
    return [option for x in wanted for option in OPTIONS.values() if x in (option.topic, option.name)]


def as_flags(values: Mapping[str, Any]) -> Iterator[list[str]]:
    for name, value in values.items():
        yield from OPTIONS[name].as_flags(value)
