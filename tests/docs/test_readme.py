"""The README's headline figures are those of the pages that they link to."""

import re

import pytest
from support.snippets import ROOT

README = (ROOT / "README.md").read_text("utf-8")
LINK = re.compile(r"\]\((docs/[\w-]+\.md)(?:#([\w-]+))?\)")
NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?[%×]?")


def section(text, anchor):
    """From the heading with this anchor to the next one of its level or above."""
    for heading in re.finditer(r"^(#+) (.*)\n", text, re.M):
        if re.sub(r"[^\w\- ]", "", heading[2].lower()).replace(" ", "-") == anchor:
            rest = text[heading.end() :]
            return heading[0] + re.split(rf"^#{{1,{len(heading[1])}}} ", rest, flags=re.M)[0]
    raise LookupError(f"There is no heading #{anchor}")


def unsupported(row):
    """The numbers of a row that are in none of the pages, or their sections, that it links to."""
    known = set()
    for name, anchor in LINK.findall(row):
        page = (ROOT / name).read_text("utf-8")
        known |= set(NUMBER.findall(section(page, anchor) if anchor else page))
    known |= {number.rstrip("%×") for number in known}
    return [number for number in NUMBER.findall(LINK.sub("]", row)) if number not in known]


ROWS = re.findall(r"^\|.*", section(README, "headline-figures"), re.M)[2:]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: re.sub(r"\W+", " ", row)[:30].strip())
def test_each_number_of_a_headline_is_in_the_page_that_it_links_to(row):
    assert LINK.search(row), "Link the row to the page that has its figures"
    assert unsupported(row) == []


def test_a_number_from_elsewhere_is_caught():
    assert len(ROWS) > 3
    row = "| [Filters](docs/validation.md#filters) | 0.564, 0.5641, 0.564× and 45067.8172 |"
    assert unsupported(row) == ["0.5641", "0.564×", "45067.8172"]


def test_the_headline_counts_every_row_of_the_coverage_table():
    calibration = section((ROOT / "docs" / "validation.md").read_text("utf-8"), "calibration")
    sound = calibration.partition("wrong on purpose")[0]
    shares = [int(x) for x in re.findall(r"^(?:\|[^|]*){3}\| \**(\d+)%", sound, re.M)]
    low = [share for share in shares if share < 90]
    high = [share for share in shares if share > 98]
    (row,) = [row for row in ROWS if "#calibration" in row]
    assert f"{len(shares) - len(low) - len(high)} of {len(shares)} " in row
    assert all(f"{share}%" in row for share in [*low, *high])
