"""Refuse slips of typing that are valid YAML, but mean something else than was meant."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import yaml

from shoalcast.core.errors import InputError, Refusals
from shoalcast.core.wording import UNSEEN, unseen_character

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?(0|[1-9]\d{0,2}),\d+")
_NUMBER = re.compile(r"[-+]?\d[\d.]*")
_UNSEEN_IN_KEY = re.compile(f"^[{UNSEEN}]|:[{UNSEEN}]")
_NUMBER_REMEDY = "Write a number with a decimal point and no thousands separator, like 4000.5"

Slip = tuple[yaml.Node, str, str]
"""Where it is, the problem and the remedy."""


def refuse_slips(root: yaml.Node, path: str | Path) -> None:
    """Refuse every slip below `root`."""
    refusals = Refusals()
    waiting = [root]
    visited: set[int] = set()
    while waiting:
        node = waiting.pop()
        if id(node) in visited or isinstance(node, yaml.ScalarNode):
            continue
        visited.add(id(node))
        if isinstance(node, yaml.MappingNode):
            slips = _in_block(node)
            waiting += [value for _, value in reversed(node.value)]
        else:
            slips = _in_list(node)
            waiting += reversed(node.value)
        for at, problem, remedy in slips:
            refusals.add(InputError(path, f"line {at.start_mark.line + 1}", problem, remedy))
    refusals.raise_any()


def _in_block(block: yaml.MappingNode) -> Iterator[Slip]:
    for key, value in block.value:
        name = _plain(key)
        if _UNSEEN_IN_KEY.search(name):
            yield key, f"there is {unseen_character(name)}", "Remove it, or type an ordinary space"
        elif block.flow_style and ":" in name and value.value == "":
            yield key, f"there is no space after the colon in `{name}`", "Add one"
    for (key, value), (next_key, next_value) in pairwise(block.value):
        if _are_joined(value, next_key) and next_value.value == "":
            typed = f"{key.value}: {value.value},{next_key.value}"
            yield value, f"the comma in `{typed}` ends the number", _NUMBER_REMEDY


def _in_list(items: yaml.Node) -> Iterator[Slip]:
    """Find numbers like 4,000 or 0,5. `[100,200]` is a list of two, as nothing says otherwise."""
    groups = [[item] for item in items.value[:1]]
    for before, item in pairwise(items.value):
        if _are_joined(before, item):
            groups[-1].append(item)
        else:
            groups.append([item])
    typed = [",".join(map(_plain, group)) for group in groups]
    has_spaces = len(groups) > 1
    has_decimal_commas = sum(bool(_DECIMAL_COMMA.fullmatch(number)) for number in typed) > 1
    for number, group in zip(typed, groups, strict=True):
        is_grouped = _THOUSANDS.fullmatch(number) and (has_spaces or ",0" in number)
        is_decimal = _DECIMAL_COMMA.fullmatch(number) and (
            has_decimal_commas or (has_spaces and number.startswith("0,"))
        )
        if is_grouped or is_decimal or re.search(r",000\b", number):
            problem = f"`{number}` would be read as {len(group)} numbers"
            remedy = f"{_NUMBER_REMEDY}. Between numbers, put a space after the comma"
            yield group[0], problem, remedy
            return


def _are_joined(first: yaml.Node, second: yaml.Node) -> bool:
    """Say whether these are numbers with only a comma between them."""
    are_numbers = all(_NUMBER.fullmatch(_plain(node)) for node in (first, second))
    return are_numbers and second.start_mark.index == first.end_mark.index + 1


def _plain(node: yaml.Node) -> str:
    """Return the text of a scalar that has no quotes, and nothing for any other node."""
    return node.value if isinstance(node, yaml.ScalarNode) and node.style is None else ""
