"""Check a parfile against `elements`, so that nothing in it is dropped in silence."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from xml.etree.ElementTree import Element

from shoalcast.tuna.seapodym.parfile.document import Document, own_text
from shoalcast.tuna.seapodym.parfile.elements import ROWS, Treatment

_LISTED = 4


def account_for_everything(document: Document, version: str, species: list[str]) -> None:
    """Refuse what is not supported, and warn of what is left out or unknown."""
    _check_switches(document, version, species)
    known = KnownNames(version, species, document.words("frg_name", document.whole("nb_forage")))
    places: dict[str, list[str]] = {}
    for path, stray in _strays(document.root, "", known):
        places.setdefault(stray, []).append(path)
    for stray, paths in places.items():
        others = list(dict.fromkeys(paths))[1:]
        more = ", ".join(f"<{path}>" for path in others[:_LISTED])
        more += f" and {len(others) - _LISTED} more" if len(others) > _LISTED else ""
        document.warn(paths[0], stray + (f". The same applies to {more}" if others else ""))


class KnownNames:
    """The table's rows, with the species and forage groups of one parfile filled in."""

    def __init__(self, version: str, species: list[str], prey: list[str]) -> None:
        self._wildcards = {
            "SP": f"(?:{'|'.join(map(re.escape, species))})",
            "PREY": f"(?:{'|'.join(map(re.escape, prey))})",
            "FISHERY": "(?!variables(?:/|$))[^/]+",
        }
        pairs = [(path, row) for row in ROWS[version] for path in row.elements.split()]
        self._leaves = [(self._pattern(path), row) for path, row in pairs]
        parents = {path[:at] for path, _ in pairs for at in range(len(path)) if path[at] == "/"}
        self._parents = [self._pattern(path) for path in parents]
        self.top_level = {path.split("/")[0] for path, _ in pairs}

    def has_element(self, path: str) -> bool:
        patterns = (*self._parents, *(pattern for pattern, _ in self._leaves))
        return any(pattern.fullmatch(path) for pattern in patterns)

    def fate(self, path: str, attribute: str) -> Treatment | None:
        """Of an attribute, or of the element's text if that is empty."""
        for pattern, row in self._leaves:
            if pattern.fullmatch(path):
                names = row.attributes.split() or [""]
                if any(self._pattern(name).fullmatch(attribute) for name in names):
                    return row.fate
        return None

    def _pattern(self, path: str) -> re.Pattern[str]:
        parts = (
            self._wildcards.get(part) or re.sub(r"(?<=[a-z])N$", r"\\d+", part)
            for part in path.split("/")
        )
        return re.compile("/".join(parts))


def _check_switches(document: Document, version: str, species: list[str]) -> None:
    for row in ROWS[version]:
        if row.fate not in (Treatment.REFUSED, Treatment.WARNED):
            continue
        attributes = row.attributes.replace("SP", " ".join(species)).split()
        for tag in row.elements.split():
            if not any(document.is_set(tag, attribute) for attribute in attributes):
                continue
            if row.fate is Treatment.REFUSED:
                raise document.error(tag, row.note, row.remedy)
            document.warn(tag, f"it is left out: {row.note}")


def _strays(parent: Element, above: str, known: KnownNames) -> Iterator[tuple[str, str]]:
    """The path of each thing that nothing reads, and what to say of it."""
    for element in parent:
        if not isinstance(element.tag, str):  # a comment
            continue
        path = above + element.tag
        if not known.has_element(path):
            if above:
                yield above[:-1], f"<{element.tag}> is unknown here, and is left out"
                continue
            nearest = get_close_matches(path, sorted(known.top_level), n=1, cutoff=0.85)
            hint = f". If you mean <{nearest[0]}>, correct it" if nearest else ""
            yield path, f"<{path}> is unknown, and is left out{hint}"
            continue
        for attribute in element.attrib:
            if not known.fate(path, attribute):
                yield path, f'{attribute}="…" is unknown here, and is left out'
        if own_text(element).strip() and not known.fate(path, ""):
            yield path, "the text inside it is left out"
        yield from _strays(element, f"{path}/", known)
