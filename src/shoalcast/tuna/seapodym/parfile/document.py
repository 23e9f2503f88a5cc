"""A parfile's XML, with getters whose errors name the tag."""

import logging
import math
import os
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from shoalcast.core.errors import InputError
from shoalcast.io.text import read_text

MAX_BYTES = 10 * 2**20
MAX_DEPTH = 20
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_log = logging.getLogger(__name__)


class _ShallowBuilder(TreeBuilder):
    depth = 0

    def start(self, tag: str, attrs: dict[str, str]) -> Element:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise RecursionError
        return super().start(tag, attrs)

    def end(self, tag: str) -> Element:
        self.depth -= 1
        return super().end(tag)


def own_text(element: Element) -> str:
    """Text that follows a comment or a child is that one's tail."""
    return " ".join(filter(None, [element.text, *(child.tail for child in element)]))


class Document:
    """A `tag` may be a path, like "eF_habitat/epi". Without a default, it must be there."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._warned: set[tuple[str, str]] = set()
        # The text is decoded already, whatever encoding its first line still claims.
        text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", read_text(path, MAX_BYTES))
        parser = DefusedXMLParser(target=_ShallowBuilder(insert_comments=True), forbid_dtd=True)
        try:
            parser.feed(text)
            self.root = parser.close()
        except ParseError as error:
            problem = f"this is not valid XML ({str(error).partition(':')[0]})"
            remedy = "Check the brackets and quotes there, and that the file is complete"
            raise InputError(path, f"line {error.position[0]}", problem, remedy) from None
        except DefusedXmlException:
            problem = "it declares a document type or entities, which a parfile does not need"
            raise InputError(path, "<!DOCTYPE>", problem, "Remove the declaration") from None
        except RecursionError:
            problem = f"elements are nested more than {MAX_DEPTH} deep"
            raise InputError(path, "", problem, "Give a SEAPODYM parfile") from None

    def error(self, tag: str, problem: str, remedy: str) -> InputError:
        return InputError(self.path, f"<{tag}>", problem, remedy)

    def warn(self, tag: str, problem: str) -> None:
        if (tag, problem) not in self._warned:
            self._warned.add((tag, problem))
            _log.warning("%s, <%s>: %s.", self.path, tag, problem)

    def elements(self, tag: str) -> list[Element]:
        """By plain comparison, so that a name from the file is never read as a pattern."""
        found = [self.root]
        for part in tag.split("/"):
            found = [child for parent in found for child in parent if child.tag == part]
        return found

    def has(self, tag: str, attribute: str | None = None) -> bool:
        return bool(self._text(tag, attribute)) if attribute else bool(self.elements(tag))

    def text(self, tag: str, attribute: str = "value", default: str | None = None) -> str:
        found = self._text(tag, attribute) or default
        if found is None:
            raise self.error(tag, f'{attribute}="…" is missing', "Add it")
        return found

    def number(self, tag: str, attribute: str = "value", default: float | None = None) -> float:
        return self._number(
            tag, self.text(tag, attribute, None if default is None else repr(default))
        )

    def whole(self, tag: str, attribute: str = "value", default: int | None = None) -> int:
        number = self.number(tag, attribute, default)
        if "e" in self._text(tag, attribute).lower():
            raise self.error(
                tag,
                "SEAPODYM ignores the exponent of a whole number",
                "Write the number without an exponent",
            )
        if number != int(number):
            raise self.error(tag, f"{number:g} is not a whole number", "Correct it")
        return int(number)

    def is_on(self, tag: str, attribute: str = "value", default: bool = False) -> bool:
        word = self.text(tag, attribute, str(int(default)))
        if word.lower() == "true":
            problem = f"SEAPODYM reads '{word}' as 0 here"
            raise self.error(tag, problem, "Write 1 to turn it on, or 0")
        return word.lower() != "false" and self.whole(tag, attribute, int(default)) != 0

    def is_set(self, tag: str, attribute: str) -> bool:
        """To anything that a user could mean as on."""
        return not re.fullmatch(r"[-+]?0*\.?0*|false", self._text(tag, attribute).lower())

    def is_used(self, tag: str, default: bool = False) -> bool:
        word = self.text(tag, "use", str(default).lower())
        if word != "true" and self.is_set(tag, "use"):
            problem = f'SEAPODYM reads use="{word[:40]}" as false'
            raise self.error(tag, problem, 'Write use="true" or use="false"')
        return word == "true"

    def words(self, tag: str, count: int, default: list[str] | None = None) -> list[str]:
        """The first `count` of a list. Real parfiles often have more."""
        elements = self.elements(tag)
        if not elements and default is not None:
            return default
        words = own_text(elements[0]).split() if elements else []
        if count and words and elements[0].text is None:
            problem = "it starts with a comment or a tag, which SEAPODYM reads as the values"
            raise self.error(tag, problem, "Put the values first")
        if len(elements) > 1:
            self.warn(tag, "it is given more than once, and the first is used")
        if len(words) < count:
            raise self.error(tag, f"it lists {len(words)} values", f"Give {count}")
        return words[: max(count, 0)]

    def numbers(self, tag: str, count: int, default: float | None = None) -> list[float]:
        fallback = None if default is None else [repr(default)] * count
        return [self._number(tag, word) for word in self.words(tag, count, fallback)]

    def wholes(self, tag: str, count: int, default: int | None = None) -> list[int]:
        """SEAPODYM drops what follows the decimal point."""
        return [int(number) for number in self.numbers(tag, count, default)]

    def folder(self, tag: str, otherwise: str | None = None) -> str:
        """Beside the parfile, or else where SEAPODYM looks: below the working folder."""
        if otherwise and not self.has(tag, "value"):
            return self.folder(otherwise)
        text = self.file_name(tag, default=".")
        beside = os.path.normpath(self.path.parent / text)
        return (
            beside if Path(beside).exists() or not Path(text).exists() else os.path.normpath(text)
        )

    def file_name(self, tag: str, attribute: str = "value", default: str | None = None) -> str:
        text = self.text(tag, attribute, default).replace("\\", "/")
        home = os.environ.get("SEAPODYM_HOME")
        return re.sub(r"/?\$\{SEAPODYM_HOME\}", lambda _: home, text) if home else text

    def _text(self, tag: str, attribute: str) -> str:
        values = [text for one in self.elements(tag) if (text := one.get(attribute, "").strip())]
        if len(values) > 1 and not _joins_to_the_first(values):
            problem = f'{attribute}="…" is given more than once, and SEAPODYM joins the values'
            raise self.error(tag, problem, "Keep one")
        return values[0] if values else ""

    def _number(self, tag: str, text: str) -> float:
        if re.fullmatch(_NUMBER, text) and math.isfinite(float(text)):
            return float(text)
        raise self.error(tag, f"'{text[:40]}' is not a number", "Correct it, with a decimal point")


def _joins_to_the_first(values: list[str]) -> bool:
    """As with "0" twice, or "0.5" twice."""
    joined = re.match(_NUMBER, "".join(values))
    if not joined or len(set(values)) > 1 or not re.fullmatch(_NUMBER, values[0]):
        return False
    return float(joined[0]) == float(values[0])
