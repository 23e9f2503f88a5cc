"""What a study's page says in its opening, and the rules that this must keep."""

import html
import json
import re

import pandas as pd

_CODE_LIKE = re.compile(r"\w_\w|[A-Za-z][./][A-Za-z]|`|\b(main|enk[fs]|letkf|nuts|nan|inf)\b")
_EXPONENT = re.compile(r"\d\.?[eE][+-]?\d|× 10")


def opening(page):
    section = re.search(r'<section id="answer">(.*?)</section>', page.read_text("utf-8"), re.DOTALL)
    return [html.unescape(text) for text in re.findall(r"<li[^>]*>(.*?)</li>", section[1])]


def assert_plain(sentences, identifiers=()):
    text = " ".join(sentences)
    assert 1 <= len(re.findall(r"\.(?: |$)", text)) <= 5, text
    assert not _CODE_LIKE.search(text), text
    assert not _EXPONENT.search(text), text
    assert not [name for name in identifiers if re.search(rf"\b{re.escape(name)}\b", text)], text


def assert_opens_plainly(study):
    """`study` is a folder of results. A name that is one ordinary word, such as cod, may appear."""
    names = {*_keys(json.loads((study / "manifest.json").read_text())["settings"])}
    names |= {*pd.read_csv(study / "estimates.csv")["parameter"]}
    identifiers = [name for name in names if re.search(r"[A-Za-z].*[_.\d]", name)]
    assert_plain(opening(study / "report.html"), identifiers)


def _keys(settings):
    for key, value in settings.items() if isinstance(settings, dict) else ():
        yield key
        yield from _keys(value)
