"""A user's labels are plain text in figures, and a page counts warnings as the console does."""

import io
from dataclasses import asdict

import pytest

from shoalcast.core.checks import Check, CheckId
from shoalcast.report.chapter import check_item
from shoalcast.report.opening import opening_of
from shoalcast.report.plots.style import house_style, panels, with_plain_ticks
from shoalcast.report.stages import _other_warnings
from shoalcast.runner.console.closing import warning_lines


@pytest.mark.parametrize("label", ["$x^{$", "US$ 5 or US$ 8"])
def test_dollar_signs_are_drawn_as_they_are(label):
    with house_style():
        figure, (axes,) = panels(1)
        axes.semilogy([1, 1e-6], label=label)
        axes.set(title=label, xticks=[0], xticklabels=[label])
        axes.legend()
        with_plain_ticks(figure)
    figure.savefig(io.BytesIO())
    texts = [axes.title, *axes.get_xticklabels(), *axes.get_legend().get_texts()]
    assert not any(text.get_parse_math() for text in texts)
    assert not any("$" in text.get_text() for text in axes.get_yticklabels(which="both"))


def test_the_page_counts_the_warnings_of_the_console():
    shared = Check.warning(CheckId.PRIORS, "the prior decides")
    encoding = Check.warning(CheckId.RUN, "stock.csv is not UTF-8")
    machine = Check.warning(CheckId.MACHINE, "resuming an interrupted fit")
    rows = [asdict(check) | {"fits": []} for check in (shared, encoding, machine)]
    jobs = [{"name": "job", "wildcards": {"study": "cod"}, "checks": rows}]
    chapters = {"fits": [check_item(shared, "", "Text.") | {"title": fit} for fit in "ab"]}
    chapters["jobs"] = _other_warnings(chapters, jobs)
    opening = opening_of(chapters)
    on_console = [line for line in warning_lines(jobs) if line.startswith("WARNING")]
    assert opening.count("warn") == len(on_console) == 2
    assert sum(kind.warnings for kind in opening.warnings) == 2
