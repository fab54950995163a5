"""Which sheets of a workbook hold its rain: one, or one for each gauge or year."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from rainband.core.errors import InputError
from rainband.records.gauge_names import GaugeNames
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.records.tables.header import Header, find_header
from rainband.records.tables.reader import read_sheet
from rainband.records.tables.vocabulary import is_rainy, month_named, word_of
from rainband.records.tables.yearbooks import YEAR, with_year
from rainband.tabular.sheets import Sheet
from rainband.tabular.sources import Source
from rainband.tabular.workbook import Workbook

_Spans = dict[str, tuple[int, int]]

_ROWS_TO_SHOW_A_LAYOUT = 100


def read_workbook(source: Source, names: GaugeNames, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read the longest table, and any sheets that continue it with other gauges or times."""
    book = Workbook(source, settings.sheet)
    headers = _headers(book, names) if len(book.names) > 1 else {}
    main = max(
        headers or book.names, key=lambda name: (book.heights[name], is_rainy(word_of(name)))
    )
    gauges = _gauges_by_sheet(headers, main, names) if len(headers) > 1 else {}
    sheets = list(gauges) or [main, *(n for n in headers if _continues(n, main, headers, names))]
    found: dict[str, list[RawSeries]] = {}
    spans: list[_Spans] = []
    for name in sheets:
        own = settings.model_copy(update={"gauge": gauges.get(name, settings.gauge)})
        if name in settings.ignore:
            continue
        try:
            series = list(read_sheet(with_year(Sheet(book.text(name), "\t"), name), names, own))
        except InputError as error:
            raise InputError(f"Sheet {name}: {error}") if len(book.names) > 1 else error from None
        own_spans = _spans(series, names)
        if not any(_overlap(own_spans, earlier) for earlier in spans):
            found[name] = series
            spans.append(own_spans)
    book.note_left_out(found)
    return (raw for series in found.values() for raw in series)


def _headers(book: Workbook, names: GaugeNames) -> dict[str, Header]:
    """Find the headings of the sheets that have dates."""
    headers = {}
    for name in book.names:
        with suppress(InputError):
            top = Sheet(book.text(name, _ROWS_TO_SHOW_A_LAYOUT), "\t")
            headers[name] = find_header(with_year(top, name).rows, names.is_gauge)
    return headers


def _gauges_by_sheet(headers: Mapping[str, Header], main: str, names: GaugeNames) -> dict[str, str]:
    """Give each sheet's gauge, if they are named so. A sheet like those is of an unknown gauge."""
    gauges = {name: gauge for name in headers if (gauge := _gauge_of(name, names))}
    is_wide = main not in gauges and any(map(names.is_gauge, headers[main].headings))
    if is_wide or not (main in gauges or len(gauges) > 1 or _is_like(main, gauges, headers, names)):
        return {}
    return {
        name: gauges.get(name) or header.gauge or name
        for name, header in headers.items()
        if name in gauges or _is_like(name, gauges, headers, names)
    }


def _gauge_of(sheet: str, names: GaugeNames) -> str | None:
    # The 1 of "Sheet 1" is no id.
    is_numbered = re.fullmatch(r"(?i)(sheet|tabelle|hoja|planilha|feuille|table)\W*\d+", sheet)
    return None if is_numbered else names.in_words(sheet)


def _is_like(
    sheet: str, others: Iterable[str], headers: Mapping[str, Header], names: GaugeNames
) -> bool:
    """Tell whether a sheet has the headings of any of some others, but for the gauges."""

    def layout(name: str) -> set[str]:
        return {word_of(each) for each in headers[name].headings if not names.is_gauge(each)}

    return any(layout(sheet) == layout(other) for other in others)


def _continues(sheet: str, main: str, headers: Mapping[str, Header], names: GaugeNames) -> bool:
    """Tell whether a sheet names other gauges, or is named as the main one but for a date."""

    def gauges(name: str) -> set[str | None]:
        written = [*headers[name].headings, headers[name].gauge or ""]
        return set(map(names.find, written)) - {None}

    def undated(name: str) -> list[str]:
        return [word for word in re.findall(r"[^\W\d_]+", name.lower()) if not month_named(word)]

    is_like = _is_like(sheet, [main], headers, names)
    has_other_gauges = bool(gauges(sheet) and gauges(main)) and not gauges(sheet) & gauges(main)
    is_other_time = undated(sheet) == undated(main) and (is_like or bool(YEAR.search(sheet)))
    return sheet != main and ((is_like and has_other_gauges) or is_other_time)


def _spans(series: Sequence[RawSeries], names: GaugeNames) -> _Spans:
    """Give the first and the last second of each gauge."""
    seconds = {raw.gauge or "": raw.times.view("int64") for raw in series if len(raw.times)}
    return {names.find(name) or name: (own.min(), own.max()) for name, own in seconds.items()}


def _overlap(later: _Spans, earlier: _Spans) -> bool:
    """Tell whether a sheet covers mostly the same times as another, and so is another version."""
    return any(
        2 * (min(end, earlier[gauge][1]) - max(start, earlier[gauge][0])) > end - start
        for gauge, (start, end) in later.items()
        if gauge in earlier
    )
