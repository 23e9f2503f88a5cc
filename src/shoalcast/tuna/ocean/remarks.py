"""What a reader has to say of one input: its refusals, its flags, and what it did."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from shoalcast.core.errors import InputError
from shoalcast.io.understood import Understood


@dataclass(frozen=True)
class Remarks:
    """`setting` is the input's block in the config, such as `ocean.sst`."""

    setting: str
    file: str
    variable: str = ""
    notes: dict[str, str] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)

    def about(self, file: str, variable: str) -> Self:
        """For one of the input's files. What is said of it is said of the input."""
        return replace(self, file=file, variable=variable)

    def key(self, name: str, value: object = None) -> str:
        """A setting of this input, as a remedy names it."""
        return f"`{self.setting}.{name}`" + ("" if value is None else f" to `{value}`")

    def error(self, problem: str, remedy: str, when: str = "") -> InputError:
        places = [f"variable {self.variable}" if self.variable else "", when]
        return InputError(self.file, ", ".join(filter(None, places)), problem, remedy)

    def note(self, text: str, topic: str | None = None) -> None:
        """A later remark on a topic replaces the earlier one."""
        if text:
            self.notes[topic or text] = text

    def flag(self, problem: str, remedy: str, topic: str | None = None) -> None:
        self.flags[topic or problem] = f"{problem[0].upper()}{problem[1:]}. {remedy}"

    def row(self, role: str, unit: str, dates: str = "") -> Understood:
        conversion = "; ".join(self.notes.values())
        flags = tuple(sorted(self.flags.values()))
        return Understood(self.file, role, self.variable, unit, conversion, dates, flags=flags)


def naming(paths: Sequence[str]) -> str:
    return paths[0] + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
