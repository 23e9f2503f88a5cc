"""A parfile's steps, counted as SEAPODYM 4.1 counts them."""

from datetime import date, timedelta
from typing import Any

from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.timeline import MONTHLY, Timeline


def date_settings(document: Document, version: str) -> dict[str, Any]:
    timeline = timeline_of(document, version)
    usual = timeline.monthly and timeline.first.day == 15
    return {
        "first": timeline.label(0) if usual else str(timeline.first),
        "last": timeline.label(-1),
        "step_days": timeline.step_days,
        "seapodym_dates": timeline.seapodym_dates,
    }


def timeline_of(document: Document, version: str) -> Timeline:
    days = document.whole("deltaT")
    if not 1 <= days <= MONTHLY:
        raise document.error("deltaT", f"steps of {days} days are not supported", "Give 1 to 30")
    modern = version == "seapodym_4"
    first = _end(document, "first", 15, modern)
    last = _end(document, "last", first.day, modern)
    if days == MONTHLY and first.day > 28:
        problem = f"not every month has a day {first.day}"
        raise document.error("save_first_date", problem, "Give a day up to 28")
    timeline = Timeline.between(first, last, days, modern)
    if timeline.steps < 1:
        raise document.error("save_last_date", "it is before the first date", "Correct one of them")
    # 4.1 takes one more step, unless that would end in another month.
    beyond = first.toordinal() + days * timeline.steps - last.toordinal()
    if modern and not timeline.monthly and beyond < days and last.year < date.max.year:
        following = last + timedelta(beyond)
        if following.month == last.month:
            return Timeline.between(first, following, days, modern)
    return timeline


def first_ageing_step(document: Document, timeline: Timeline) -> int:
    """That of the last step that is not after `first_recruitment_date`."""
    tag = "first_recruitment_date"
    if not document.has(tag, "year"):
        return 0
    given = _date(document, tag, timeline.first.day)
    if given < timeline.first:
        problem = "it is before the run, and SEAPODYM 4.1's fish would never age"
        raise document.error(tag, problem, "Give a date within the run, or remove the element")
    steps = Timeline.between(timeline.first, given, timeline.step_days).steps
    return steps - 1 - (timeline.monthly and given.day < timeline.first.day)


def _end(document: Document, end: str, day: int, modern: bool) -> date:
    tag = f"save_{end}_yr"
    if document.has("save_first_date", "year") or not document.has(tag):
        return _date(document, f"save_{end}_date", day)
    year, part = divmod(document.number(tag), 1)
    if modern:
        month = int(12 * part + 0.505)
    else:
        month = int(12 * part) + 1 if part else {"first": 1, "last": 12}[end]
    return _checked(document, tag, int(year), month, 15)


def _date(document: Document, tag: str, day: int) -> date:
    year = document.whole(tag, "year")
    month = document.whole(tag, "month")
    day = document.whole(tag, "day", day)
    if document.whole("deltaT") == MONTHLY and tag != "save_first_date":
        day = min(day, 28)  # every month has 30 days there
    return _checked(document, tag, year, month, day)


def _checked(document: Document, tag: str, year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        problem = f"year {year}, month {month}, day {day} is not a date"
        raise document.error(tag, problem, "Correct it") from None
