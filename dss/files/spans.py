"""A span of time in one cell, such as 09:00-10:00, 9 to 11 am or 2026-03-13 17:00 - 19:00."""

import re

import pandas as pd

from dss.files.text import as_text, narrowed

_HALF = r"[ap]\.? ?m\.?"
_DATE = r"(?:[a-z]{2,9}\.?,? )?(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2} [a-z]{3,9} \d{4}),?[ t]"
_ZONE = r"(?:z|[+-]\d\d:?\d\d)"
_PARTING = r"\s*(?:[-\u2010-\u2015~/,]|\.\.|to|till|until|bis|tot|a|à|às)\s*"


def _clock(side: str) -> str:
    return (
        rf"(?P<{side}_hour>\d\d?)(?:[:.hu]?(?P<{side}_minute>[0-5]\d))?(?P<{side}_second>:\d\d)?"
        rf"\s*(?:(?P<{side}_half>{_HALF})|h|u|uhr|uur)?"
    )


_SPAN = re.compile(
    rf"[\[(]?(?:(?:between|from|von|van|de) "
    rf")?(?P<from_date>{_DATE})?{_clock('from')}(?P<from_zone>{_ZONE}(?=\s*[/-]))?"
    rf"(?:{_PARTING}| and )(?P<until_date>{_DATE})?{_clock('until')}(?P<until_zone>{_ZONE})?[\])]?"
)
_NAMES_A_SPAN = re.compile(
    r"(?i)window|slot|shift|hours|time|fenster|venster|tijd|horario|franja|creneau"
)


def _ends(text: str) -> tuple[str, str, bool] | None:
    """Each end as a time of its own, and whether the second is the later."""
    if not (found := _SPAN.fullmatch(text.lower())):
        return None
    part = found.groupdict("")
    # After seconds, or the T of a full stamp, -03:00 is an offset from UTC.
    is_stamp = (part["from_second"] and not part["until_second"]) or part["from_date"].endswith("t")
    if is_stamp and not part["until_date"] and " - " not in text:
        return None
    minutes = {}
    for side in ("until", "from"):
        hour, half = int(part[f"{side}_hour"]), part[f"{side}_half"] or part["until_half"]
        hour = hour % 12 + 12 * half.startswith("p") if half and hour <= 12 else hour
        minutes[side] = 60 * hour + int(part[f"{side}_minute"] or 0)
    if part["until_half"] and not part["from_half"] and minutes["from"] > minutes["until"]:
        # As in 11 to 1 pm.
        minutes["from"] = (minutes["from"] - 720) % 1440
    if max(minutes.values()) >= 1800:
        return None

    def written(side: str) -> str:
        date, (hour, minute) = part[f"{side}_date"] or part["from_date"], divmod(minutes[side], 60)
        return f"{date}{hour}:{minute:02}{part[f'{side}_zone']}".upper()

    is_later = (
        minutes["until"] > minutes["from"] or bool(part["until_date"]) or not minutes["until"]
    )
    return written("from"), written("until"), is_later


def are_spans(sample: pd.Series, header: str) -> bool:
    """Bare hours, as in 9-11, count only under a header that speaks of time."""
    if not isinstance(sample.dtype, pd.StringDtype):
        return False
    texts = narrowed(as_text(sample))
    texts = texts[texts.str.contains(r"\d")].head(200)
    is_named = bool(_NAMES_A_SPAN.search(header))
    ends = [_ends(text) for text in texts if is_named or re.search(r"(?i)\d:\d|\d ?[ap]\.?m", text)]
    spans = [end for end in ends if end]
    # Spans past midnight run backward, as most times with an offset do; but an offset repeats.
    forward = sum(is_later for _, _, is_later in spans) >= 0.8 * len(spans)
    is_sure = (
        forward
        or len({end[-5:] for _, end, _ in spans}) > 2
        or bool(re.search("(?i)window|slot|shift", header))
    )
    return len(spans) > len(texts) / 2 and is_sure


def end_of_spans(cells: pd.Series, last: bool) -> pd.Series:
    """A cell with one time only counts as a start. One that cannot be read stays as it is."""
    text = narrowed(as_text(cells))
    ends = {
        cell: found[last] if (found := _ends(cell)) else "" if last else cell
        for cell in text.unique()
    }
    return text.astype(object).map(ends).astype("str")
