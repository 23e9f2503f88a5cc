"""Read a YAML file of settings."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

import yaml

from shoalcast.core.errors import InputError
from shoalcast.core.wording import UNSEEN, unseen_character
from shoalcast.io.text import read_text
from shoalcast.io.yaml_slips import refuse_slips

MAX_BYTES = 2**20
MAX_VALUES = 200_000
MAX_DEPTH = 40

_TAG = "tag:yaml.org,2002:"
_SCALARS = {
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]*",
    "float": r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
    r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "null": r"~|null|Null|NULL|",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    """Scalars as in YAML 1.2: `1e-3` is a number, `010` is ten, and `no` and dates are text."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(_TAG + name, re.compile(f"(?:{form})$")) for name, form in _SCALARS.items()]
    }


def _text_of(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> str:
    """Give each accented letter one form, except in a path, which must be spelt as its file is."""
    text = loader.construct_scalar(node)
    if node.style is None:
        text = re.sub(f"^[ {UNSEEN}]+|[ {UNSEEN}]+$", "", text)
    if text.isascii() or "/" in text or os.path.exists(text):  # noqa: PTH110  (It never raises.)
        return text
    return unicodedata.normalize("NFC", text)


_Loader.add_constructor(_TAG + "str", _text_of)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value.replace("_", "")))


def read_yaml(path: str | Path) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    try:
        _check_depth(text, path)
        loader = _Loader(text)
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise InputError(path, "", "the file holds no settings", "Write `key: value` lines")
        refuse_slips(root, path)
        _count_values(root, path, {}, 0)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            path, f"line {line}", "there is a control character", "Remove it"
        ) from None
    except (ValueError, KeyError, AttributeError) as error:
        problem = f"a value cannot be read as its type ({str(error)[:80]})"
        raise InputError(path, "", problem, "Remove its `!!` tag, or put it in quotes") from None


def _check_depth(text: str, path: str | Path) -> None:
    """Before composing, which recurses."""
    depth = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise _too_deep(path, event.start_mark)


def _count_values(node: yaml.Node, path: str | Path, counted: dict[int, int], depth: int) -> int:
    """With aliases expanded, but visiting each node once."""
    if id(node) in counted:
        return counted[id(node)]
    if depth > MAX_DEPTH:
        raise _too_deep(path, node.start_mark)
    children = node.value if isinstance(node, yaml.SequenceNode) else []
    if isinstance(node, yaml.MappingNode):
        _refuse_repeated_keys(node, path)
        children = [part for pair in node.value for part in pair]
    count = 1 + sum(_count_values(child, path, counted, depth + 1) for child in children)
    if count > MAX_VALUES:
        problem = f"with its aliases expanded, this block has over {MAX_VALUES:,} values"
        raise InputError(path, _line(node.start_mark), problem, "Use fewer nested aliases")
    counted[id(node)] = count
    return count


def _refuse_repeated_keys(node: yaml.MappingNode, path: str | Path) -> None:
    seen: dict[str, str] = {}
    for key, _ in node.value:
        if isinstance(key, yaml.ScalarNode) and key.value != "<<":
            name = unicodedata.normalize("NFC", key.value)
            if name in seen:
                problem = f"'{name}' is already set on {seen[name]}"
                raise InputError(path, _line(key.start_mark), problem, "Keep one of the two")
            seen[name] = _line(key.start_mark)


def _too_deep(path: str | Path, mark: Any) -> InputError:
    problem = f"blocks are nested more than {MAX_DEPTH} deep"
    return InputError(
        path, _line(mark), problem, "Use fewer levels, and make sure that no alias contains itself"
    )


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: str | Path) -> InputError:
    mark = error.problem_mark or error.context_mark
    line = text.split("\n")[min(mark.line, text.count("\n"))] if mark else ""
    remedy = "Check the indentation, colons, brackets and quotes there"
    # The parser often stumbles only on the line after the fault.
    above = text.split("\n")[: mark.line + 1] if mark else []
    for number, near in list(enumerate(above, 1))[:-3:-1]:
        if character := unseen_character(near):
            remedy = "Remove it, or type an ordinary space"
            return InputError(path, f"line {number}", f"there is {character}", remedy)
        if key := re.match(r"\s*(\w+):[^\s/\\]", near):
            problem = f"there is no space after `{key[1]}:`"
            return InputError(path, f"line {number}", problem, "Add one")
    if "\t" in line:
        remedy = "Use spaces instead of tabs"
    elif "\\" in line:
        remedy = "Write paths with / or inside single quotes"
    elif "{data_dir}" in line:
        remedy = "Put a path that begins with {data_dir} in quotes"
    problem = " ".join(filter(None, ["this is not valid YAML:", error.context, error.problem]))
    return InputError(path, _line(mark), problem, remedy)


def _line(mark: Any) -> str:
    return f"line {mark.line + 1}" if mark else ""
