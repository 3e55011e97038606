"""Tables of stations, with the column names that people use."""

import math
import re
from collections import Counter
from typing import Any

from dispatch_core._errors import DispatchError, listed, quoted
from dispatch_core._limits import LIBRARY, Limits
from dispatch_core._readers.decoding import composed
from dispatch_core._readers.numbers import decimal_mark, is_number, to_number, unit_in
from dispatch_core._readers.reading import Answers, Reading, counted, words
from dispatch_core._readers.sheets import Row, Sheet, cell, head, read_sheet
from dispatch_core._readers.units import POWER, SPEED, find_unit, is_unit
from dispatch_core._scenario.messages import validated
from dispatch_core._scenario.stations import STATIONS, Station

_SIZE = r"(?:p|pg|power|output|gen|generation|cap|capacity|mw|kw|gw|load|limit|stablelevel|leistung)?"
_UNIT = r"(?:station|unit|plant|gen|generator)"
_TERM = r"(?:cost)?(?:coeff?|coefficient)?(?:{})(?:cost)?(?:coeff?|coefficient|term)?"
# Each field's headings, without spaces or units. Where two columns fit, the earlier pattern wins.
_HEADINGS = {
    "name": (rf"{_UNIT}?name", rf"(?:power)?{_UNIT}s?|kraftwerk", rf"{_UNIT}?(?:u?id|no|number|label)", "bus|node"),
    "kind": (r"kind", r"(?:station|unit|plant|gen|cost)?typ(?:e)?", r"fuel(?:type)?|technology|tech|carrier|category"),
    "p_min": (rf"{_SIZE}(?:min|minimum|lower){_SIZE}",),
    "p_max": (rf"{_SIZE}(?:max|maximum|upper){_SIZE}", r"(?:installed|nameplate|net)?capacity|pnom|nameplate|size"),
    "quadratic": (_TERM.format("quadratic|quad|c2|a2"), "marginalcostquadratic"),
    "linear": (_TERM.format("linear|lin|c1|a1"), r"(?:marginal|variable|energy)(?:cost|price)|mc|srmc|price|cost"),
    "constant": (_TERM.format("constant|const|c0|a0|fixed|noload"),),
    "a": (_TERM.format("ai?|alpha"),),
    "b": (_TERM.format("bi?|beta"),),
    "c": (_TERM.format("ci?|gamma"),),
    "points": (r"(?:cost|break)?points|(?:cost)?curve",),
    "cut_in": (r"v?cutin(?:wind)?(?:speed)?|vin|vci",),
    "rated_speed": (r"rated(?:wind)?speed|vrated|vr",),
    "cut_out": (r"v?cutout(?:wind)?(?:speed)?|vout|vco",),
    "surplus_penalty": (r"(?:surplus|underestimation)(?:penalty|cost)?|sigmaue",),
    "shortfall_penalty": (r"(?:shortfall|overestimation)(?:penalty|cost)?|sigmaoe",),
    "rated_power": (r"ratedpower|prated|pr",),
    "x": ("x", "lon|longitude"),
    "y": ("y", "lat|latitude"),
    "status": (r"(?:gen)?status|inservice|active|online",),
}
_WORDS = ("name", "kind", "points", "status")
_TURBINE = {"cut_in": 3.0, "rated_speed": 13.0, "cut_out": 25.0, "surplus_penalty": 5.0, "shortfall_penalty": 30.0}
_OFF = re.compile(r"0(?: 0)?|no|n|false|off|offline|out|out of service|retired|inactive")


def make_station(fields: dict[str, Any], place: str) -> Station:
    """The station with those fields, or an error that begins with `place`."""
    return validated(STATIONS[fields["kind"]], fields, place)


def read_stations(
    content: bytes, name: str, limits: Limits = LIBRARY, answers: Answers | None = None
) -> tuple[list[Station], list[str]]:
    """The stations in a CSV file or workbook, and notes on how they were read."""
    reading = Reading(name, "grid", limits, answers)
    sheet = read_sheet(content, reading, lambda sheet: _heading_row(sheet) is not None)
    top = _heading_row(sheet)
    if top is None:
        raise reading.error(
            "no column is headed p_max or capacity. Use the headings name, p_min, p_max, quadratic, linear."
        )
    headings, rows = sheet[top], {number: row for number, row in sheet.items() if number > top}
    if len(rows) > 2 * limits.stations + 10:  # too many for the excess to be footers or units out of service
        limits.check("stations", len(rows), name)
    if rows and any(map(is_unit, units := rows[min(rows)])) and not any(map(is_number, units)):
        headings = [f"{heading} ({cell(units, place)})" for place, heading in enumerate(headings)]
        del rows[min(rows)]
    columns = _columns(headings, rows, reading)
    rows = _station_rows(rows, columns, len(headings), reading)
    limits.check("stations", len(rows), name)
    figures = {cell(row, place) for row in rows.values() for field, place in columns.items() if field not in _WORDS}
    mark = decimal_mark(sorted(figures), (), reading)
    factors = {field: _factor(field, headings[place], reading) for field, place in columns.items()}

    stations, first, assumed = [], {}, Counter[str]()
    for number, row in rows.items():
        cells = {field: cell(row, place) for field, place in columns.items()}
        label = composed(cells.get("name", f"Station {len(stations) + 1}"))
        place = f"{name}, row {number}" + (f" ({quoted(label)[1:-1]})" if label else "")
        if first.setdefault(label, number) != number:
            raise DispatchError(f"{place}: the name is a duplicate of row {first[label]}'s. Rename one.")
        given = _figures(cells, factors, mark, place)
        stations.append(make_station({"name": label} | _completed(given, cells, assumed, place), place))
    for what, count in assumed.items():
        reading.note(f"assumed {what} for {counted(count, 'station')} without one.")
    kinds = listed(f"{count:,} {kind}" for kind, count in Counter(station.kind for station in stations).items())
    return stations, [f"{name}: read {counted(len(stations), 'station')}: {kinds}.", *reading.notes]


def parse_stations(
    text: str, limits: Limits = LIBRARY, answers: Answers | None = None
) -> tuple[list[Station], list[str]]:
    """The stations in text pasted from a spreadsheet, headings included."""
    return read_stations(text.encode(errors="replace"), "pasted table", limits, answers)


def _keys(heading: str) -> set[str]:
    plain = words(re.split(r"[(\[$€£]", heading[:200])[0])
    return {
        plain.replace(" ", ""),
        re.sub(r"(?: in)?(?: (?:usd|eur|per|[kmg]wh?2?|h|m s))+$", "", plain).replace(" ", ""),
    }


def _fields(headings: Row) -> dict[str, list[int]]:
    """For each field, the columns that fit its best pattern."""
    keys, found = [_keys(heading) for heading in headings[:100]], {}
    for field, patterns in _HEADINGS.items():
        for pattern in patterns:
            if places := [place for place, key in enumerate(keys) if any(re.fullmatch(pattern, k) for k in key)]:
                found[field] = places
                break
    return found


def _heading_row(sheet: Sheet) -> int | None:
    found = {number: _fields(row) for number, row in list(head(sheet).items())[:50]}
    sized = [number for number, fields in found.items() if fields.keys() & {"p_max", "rated_power"}]
    return max(sized, key=lambda number: len(found[number]), default=None)


def _columns(headings: Row, rows: Sheet, reading: Reading) -> dict[str, int]:
    columns = {}
    for field, places in _fields(headings).items():
        choices = {f"{headings[place]} (column {place + 1})": place for place in places}
        question = f"several columns could be {field}. Which is it?"
        columns[field] = choices[reading.ask(field, question, list(choices))] if len(places) > 1 else places[0]
    letters = {letter: columns.pop(letter) for letter in "abc" if letter in columns}
    if "b" in letters and "linear" not in columns:
        squared = _squared_letter(letters, headings, rows, reading)
        meanings = {"b": "linear", squared: "quadratic"}
        columns |= {meanings.get(letter, "constant"): place for letter, place in letters.items()}
    if not columns.keys() & {"quadratic", "linear", "points"}:
        raise reading.error("no column gives a cost. Add one headed linear ($/MWh), and quadratic if there is one.")
    if "name" not in columns and 0 not in columns.values():
        columns["name"] = 0
        reading.note("took the first column for the names.")
    if others := [
        quoted(heading) for place, heading in enumerate(headings) if heading and place not in columns.values()
    ]:
        reading.note(f"left out the column{'s' * (len(others) > 1)} {listed(others)}.")
    return columns


def _squared_letter(letters: dict[str, int], headings: Row, rows: Sheet, reading: Reading) -> str:
    """Books write both a·P² + b·P + c and a + b·P + c·P². The units tell which, or else the sizes."""
    ends = {letter: place for letter, place in letters.items() if letter != "b"}
    by_unit = [letter for letter, place in ends.items() if re.search(r"wh? ?2", words(headings[place]))]
    sizes = {
        letter: [size for row in rows.values() if (size := to_number(cell(row, place), ".") or 0) > 0]
        for letter, place in ends.items()
    }
    by_size = [letter for letter, values in sizes.items() if values and max(values) < 1]
    likely = by_unit or by_size
    if len(likely) != 1 or reading.answer("quadratic"):
        return reading.ask("quadratic", "costs are written both ways round. Which letter multiplies P²?", ["a", "c"])
    reading.note(
        f"took {likely[0]} for the quadratic cost and b for the linear, by their {'units' if by_unit else 'sizes'}."
    )
    return likely[0]


def _station_rows(rows: Sheet, columns: dict[str, int], width: int, reading: Reading) -> Sheet:
    kept, skipped, off = {}, [], 0
    for number, row in rows.items():
        remark = sum(map(bool, row)) == 1 and (row[0].startswith("#") or " " in row[0] or not is_number("".join(row)))
        total = any(words(text) in ("total", "totals", "sum", "summe", "gesamt", "grand total") for text in row[:2])
        if remark or total:
            skipped.append(number)
        elif any(map(is_number, row[width:])):
            raise reading.error(
                f"it has more cells than the {width} headings. Put quotes round text with a comma.", number
            )
        elif "status" in columns and _OFF.fullmatch(words(cell(row, columns["status"]))):
            off += 1
        else:
            kept[number] = row
    if skipped:
        reading.note(f"left out {counted(len(skipped), 'row')} of remarks or totals: {listed(skipped)}.")
    if off:
        reading.note(f"left out {counted(off, 'station')} out of service.")
    if not kept:
        raise reading.error("there are no stations under the headings. Add a row for each.")
    return kept


def _factor(field: str, heading: str, reading: Reading) -> float:
    """What turns the column's unit into MW, m/s or $/MWh."""
    factor = 1.0
    if field in ("p_min", "p_max", "rated_power"):
        factor = POWER[find_unit(heading, POWER) or "MW"]
    elif field in ("cut_in", "rated_speed", "cut_out"):
        factor = SPEED[find_unit(heading, SPEED) or "m/s"]
    elif field in ("linear", "quadratic", "surplus_penalty", "shortfall_penalty") and " kw" in words(heading):
        factor = (1e6 if field == "quadratic" else 1e3) / (
            100 if re.search(r"\b(?:ct|cents?)\b", words(heading)) else 1
        )
    if factor != 1:
        reading.note(f"multiplied {quoted(heading)} by {factor:g} for its unit.")
    return factor


def _figures(cells: dict[str, str], factors: dict[str, float], mark: str, place: str) -> dict[str, Any]:
    """The numbers that a row gives."""
    given: dict[str, Any] = {}
    for field, text in cells.items():
        if field in _WORDS or not text:
            continue
        value = to_number(text, mark)
        if value is None or (math.isnan(value) and text.casefold().startswith(("nan", "#"))):
            raise DispatchError(f"{place}: {field} is {quoted(text)}, which is not a number. Write a finite number.")
        if not math.isnan(value):
            unit = unit_in(text) if text[-1].isalpha() else ""
            in_cell = (
                (POWER | SPEED).get(find_unit(unit, POWER | SPEED) or "") if unit and "/" not in unit[:2] else None
            )
            given[field] = value * (in_cell or factors[field])
    return given


def _points(text: str, place: str) -> list[list[float]]:
    """From "0:0; 50:400" or "[[0, 0], [50, 400]]"."""
    text = re.sub(r"(?<=\d),(?=\d)", ".", text) if ":" in text and ";" in text else text
    figures = [to_number(part, ".") for part in re.findall(r"[^\s,;:|()\[\]]+", text[:20_000])]
    numbers = [figure for figure in figures if figure is not None]
    if len(numbers) < max(len(figures), 4) or len(numbers) % 2:
        raise DispatchError(f'{place}: points is {quoted(text)}. Write two or more MW:cost pairs, as in "0:0; 50:400".')
    return [numbers[start : start + 2] for start in range(0, len(numbers), 2)]


def _completed(given: dict[str, Any], cells: dict[str, str], assumed: Counter[str], place: str) -> dict[str, Any]:
    """The fields of the row's kind of station, with the usual values for those that may be left empty."""
    said = words(cells.get("kind", ""))
    defaults: dict[str, float] = {"p_min": 0}
    if "rated_power" in given:
        given.setdefault("p_max", given["rated_power"])
    if re.search(r"wind|^wt$", said) or (not said and "cut_in" in given):
        kind = "wind"
        defaults |= _TURBINE | {"linear": 0}
        given.setdefault("rated_power", given.get("p_max"))
    elif re.search(r"piecewise|pwl", said) or (said != "thermal" and re.search(r"\d", cells.get("points", ""))):
        kind, given["points"] = "piecewise", _points(cells.get("points", ""), place)
    else:
        kind = "thermal"
        defaults |= {"quadratic": 0, "constant": 0} | ({} if "linear" in cells else {"linear": 0})
    for field in ("p_max", *(["linear"] if kind == "thermal" else [])):
        if field not in given | defaults:
            raise DispatchError(f"{place}: {field} is empty. Write a number.")
    assumed.update(f"{field} {value:g}" for field, value in defaults.items() if field not in given)
    fields = STATIONS[kind].model_fields
    return {"kind": kind} | {field: value for field, value in (defaults | given).items() if field in fields}
