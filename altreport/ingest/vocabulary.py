"""What the heading of a column suggests about its job and its unit, where its content agrees."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from altreport.arrays import Floats
from altreport.ingest.cells import DITTO, DataColumn, folded, tidy
from altreport.ingest.fates import plain_words
from altreport.ingest.notation import bracketed_unit, is_measure, parse_quantity, scale_in, time_unit_hours
from altreport.study.stresses import kind_named
from altreport.units import TEMPERATURE_SCALES, temperature_scale

_FOREIGN_UNITS = {
    "h": "stunden std heures horas ore uren uur timmar timer godziny",
    "days": "tage jours dias giorni dagen dagar dni",
    "min": "minuten minutos minuti",
    "cycles": "zyklen lastwechsel lastspiele lastspielzahl schwingspiele ciclos cicli cycli cykler cykle",
}
_NAMED_UNITS = {word: unit for unit, words in _FOREIGN_UNITS.items() for word in words.split()}
_SPAN = (
    r"(time|(kilo ?|k)?(hours?|hrs?)|kh|minutes|seconds|days|weeks|months|years|"
    r"(kilo|mega|k|m)?cycles|miles|km|"
    rf"{'|'.join(_NAMED_UNITS)})"
)
_NAMED_UNITS |= dict.fromkeys(["hours", "hour", "hrs", "hr"], "h") | {"minutes": "min", "seconds": "s"}
_NAMED_UNITS |= {"sec": "s", "milliseconds": "ms", "microseconds": "us", "cycles": "cycles"}
_NAMED_UNITS |= {"volt": "V", "volts": "V", "v": "V", "kv": "kV", "kilovolts": "kV", "mpa": "MPa"}
_NAMED_UNITS |= dict.fromkeys(["kilohours", "kilohour", "kilo-hours", "khours", "khrs", "khr"], "kh")
_NAMED_UNITS |= {"rh": "%", "%rh": "%", "% rh": "%"}

_NUMBER_OF = r"(n|no|num|number|qty|#)( of)? ?"
_FAILURES = r"(fail(ures|ed|s)|rejects)"
_ITEMS = r"(units|samples|specimens|parts|pieces|pcs|devices|items|duts)"
# Tried in this order, on the heading's words in lower case and without accents.
_ROLES = {
    "total": rf"total {_SPAN}( on test)?|ttt|(device|unit) hours",
    "entry": rf"(entry|burn in|truncation)( age| {_SPAN})?|age at entry",
    "lower": rf"({_SPAN} )?(lower|from|left|start|begin|last (inspect(ed|ion)|good|ok))( {_SPAN}| date)?"
    r"|date (in|on|started)|installed",
    "upper": rf"({_SPAN} )?(upper|to|right|end|stop|finish|first (bad|failed)|(found )?failed (at|by))"
    rf"( {_SPAN}| date)?|date (out|off|ended|failed)|failure date",
    "inspection": rf"(read ?(out|point)|inspection)( {_SPAN})?",
    "time": r"((test|failure|fail|breakdown|survival|elapsed|state end|operating|run|running|life|fatigue|"
    rf"{_NUMBER_OF}) )?{_SPAN}( (to|at|until) (fail\w*|state|event|breakdown|fracture|rupture|f or s)"
    r"| on test)?|(micro|milli)seconds|(fatigue )?life ?(time)?|ttf|tbd|age|duration|n ?f|h"
    r"|(time ?points?|pull( point)?s?|(ag(e)?ing|storage|exposure) (time|period))"
    r"|(ausfall|lauf|pruf|test)?zeit|(lebens|pruf|test)?dauer|temps|duree( de vie)?|tiempo|duracion|vida"
    r"|tempo|durata|tijd|levensduur|tid|czas",
    "status": r"status|state( f or s)?|event|fail(ed|ure)?|cens\w*( code)?|suspended|survived|f (or )?s"
    r"|outcome|result",
    "outcome": r"(\w+ )(status|state|outcome|result)|condition|zustand|ergebnis|befund|etat|statut"
    r"|resulta(t|at|do)|estado|stato|esito|risultato|toestand|stan|wynik|p(ass)? f(ail)?|s f",
    "failures": rf"({_NUMBER_OF}|new |cum(ulative)? )?{_FAILURES}( found)?",
    "started": rf"({_NUMBER_OF}|units )?(started|tested|on test)|sample size|ss",
    "removed": rf"({_NUMBER_OF}|units )?(removed|withdrawn)",
    "count": rf"n|count|freq(uency)?|qty|quantity|units|{_NUMBER_OF}{_ITEMS}|number in (group|state)|anzahl"
    r"|nb|nombre|stuckzahl|quantite|effectif|cantidad|quantita|quantidade|aantal|antal",
    "mode": r"(fail(ure)? )?(mode|cause|mechanism)",
    "temperature": r"(\w+ )?(temp|\w*temperatuu?r[ea]?)|oven|tj|ta|celsius|kelvin|fahrenheit|deg ?[cf]",
    "voltage": r"(\w+ )?(voltage|volts?|bias)|\w*spannung|tensione?|tensao|voltaje|spanning|kv|v",
    "humidity": r"(rel(ative)? )?humidity|% ?rh|rh|\w*feuchte|\w*feuchtigkeit|humidite|humedad|umidita",
    "load": r"current|pressure|load|force|field|(stress|strain|load) (amplitude|range)|strain|mpa",
    "stress": r"stress( level)?|level|s|s ?(a|max)|σ ?(a|max)?",
}
_SUFFIXED = re.compile(r"(.+?)(?: in |[ _./]|(?<=[a-z]{3})(?=[A-Z]$))((?:deg ?|°)?[A-Za-z%]+)")  # temp_C
STRESS_ROLES = ("temperature", "swing", "voltage", "humidity", "load", "stress")
_TIME_ROLES = ("time", "total", "inspection")
_NUMERIC_ROLES = (*_TIME_ROLES, *STRESS_ROLES[:-1], "count", "started", "removed")

# Columns that say which unit it was, or who and what tested it.
_IDENTITY = re.compile(
    r"\b(serial|seriennummer|serie|s ?n|id|barcode|operat(or|eur|ore)|operador|technician|tech|engineer|"
    r"tester|inspector|by|initials|prufer|bediener|socket|sockel|slot|steckplatz|position|pos|channel|kanal|"
    r"board|station|fixture|rack|tray|site|shift|date|datum|fecha|index|rank|unnamed)\b"
    r"|^(test |run )?(unit|sample|specimen|item|part|device|dut|probe|prufling|row|order|obs\w*|test|run)?"
    r" ?(no|nr|number|#)?$"
)
_GROUPING = re.compile(r"\b(lot|batch|group|wafer|oven|chamber|block|leg|cell|charge|los|lote|rev\w*)\b")


@dataclass(frozen=True, eq=False)
class Described:
    column: DataColumn
    role: str | None
    unit: str | None
    by_name: bool = True  # or else by its unit alone

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def numbers(self) -> Floats:
        return rough_numbers(self.column)


def rough_numbers(column: DataColumn) -> Floats:
    """Read numbers roughly, to judge a column by: NaN for text, and no unit or decimal mark checked."""
    known = [q and (q.comma if q.point is None else q.point) for q in column.quantities]
    typed = np.array([np.nan if value is None else value for value in known])[column.codes]
    return np.where(np.isnan(column.numbers), typed, column.numbers)


def holds_numbers(column: DataColumn) -> bool:
    """Tell whether a third of the filled cells are numbers, so that a few slips change no column's job."""
    if (size := len(column.codes)) > 5000:
        column = column.take(np.arange(0, size, size // 2500))
    filled = int((~column.missing & ~column.where(DITTO.__contains__)).sum())
    return bool(filled) and 3 * int((~np.isnan(rough_numbers(column))).sum()) >= filled


def is_worded(column: DataColumn) -> bool:
    """Tell whether most of its cells are words without a digit, as names and remarks are."""
    return bool(column.where(lambda text: text and not re.search(r"\d", text)).mean() >= 0.5)


def standard_unit(unit: str) -> str:
    """Give a unit as a study spells it."""
    return temperature_scale(unit) or _NAMED_UNITS.get(unit.casefold().rstrip("."), unit)


def role_of_unit(unit: str | None) -> str | None:
    if not unit or not is_measure(unit):
        return None
    if unit in TEMPERATURE_SCALES:
        return "temperature"
    if time_unit_hours(unit) or is_cycles(unit) or unit in ("km", "miles"):
        return "time"
    return {"V": "voltage", "%": "humidity"}.get(unit[-1], "load")


def describe(column: DataColumn, above: str = "") -> Described:
    """Judge what a column holds. `above` is a heading over its own, for where that says too little."""
    numeric, described = holds_numbers(column), None
    for heading in dict.fromkeys([column.name, f"{above} {column.name}".strip(), above or column.name]):
        role, unit, by_name = read_heading(heading, column.unit, _unit_in_cells(column))
        if role in _NUMERIC_ROLES and not numeric:
            role = unit = None
        if described is None or (role in _NUMERIC_ROLES and described.role in (None, "status")):
            described = Described(column, role, unit, by_name)
    assert described
    return described


@lru_cache(maxsize=4096)  # the search for the header meets the same words many times
def read_heading(heading: str, stated: str = "", in_cells: str = "") -> tuple[str | None, str | None, bool]:
    """Give the role, the unit, and whether the name gave the role. `stated` comes from a row of units."""
    heading, stated = scale_in(heading)[1], scale_in(stated)[1]
    # A serial number is no stress in newtons, and a deviation no time in Stunden.
    if (words := _words(heading)) == "s n" or "std dev" in words:
        return None, None, False
    role = _role(words)
    spelt = list(filter(None, map(_unit_word, words.replace("kilo hour", "kilohour").split())))
    named = spelt[-1] if spelt and (role or role_of_unit(spelt[-1]) == "time") else None
    suffixed = _SUFFIXED.fullmatch(re.sub(r"[(\[].*?[)\]]", "", heading).strip())
    suffixed = None if suffixed and suffixed[2] in ("of", "ok") else suffixed  # not °F and °K
    if role is None and suffixed and is_measure(unit := standard_unit(suffixed[2])):
        role, named = _role(_words(suffixed[1])), named if named and len(suffixed[2]) == 1 else unit
    headed = standard_unit(stated or bracketed_unit(heading))
    unit = headed if is_measure(headed) else named or in_cells
    if role in _TIME_ROLES and role_of_unit(unit) not in (None, "time"):
        unit = named if named and role_of_unit(named) == "time" else ""
    by_name = role is not None and (role, role_of_unit(unit)) != ("stress", "temperature")
    if role in (None, "stress") or (role == "voltage" and role_of_unit(unit) == "load"):
        role = role_of_unit(unit) or role
        if role == "humidity" and not kind_named(heading, unit):
            role = "stress"
    if role == "count" and role_of_unit(unit) == "time":
        role = "time"
    thermal = role == "temperature" or (role is None and re.search(r"^(delta|δ|d|) ?tj?$|temp", words))
    if thermal and kind_named(heading, unit or "K") == "swing":
        role, by_name = "swing", True
    if re.match(r"(log|ln|lg)(10)?\b", words):
        role = None
    return role, unit or ("cycles" if words in ("nf", "n f") else None), by_name


def names_identity(name: str) -> bool:
    """Tell whether a heading names an identity, such as "Serial no.", "Operator" or "Socket"."""
    return bool(_IDENTITY.search(_words(name)))


def names_unit(name: str) -> bool:
    """Tell whether a heading is that of the units' own names, as "Serial no." and "Specimen" are."""
    things = "unit|sample|specimen|item|part|device|dut|probe|prufling|panel|coupon|cell|board"
    return bool(re.fullmatch(rf"(({things}) ?)?(serial|s ?n|id|name)? ?(no|nr|number)?", _words(name) or "-"))


def names_amount(name: str) -> bool:
    """Tell whether a heading names an amount that may be a count, such as "Parts" or "Weight"."""
    return bool(re.search(rf"\b({_ITEMS}|weights?|wt|size|multiplicity|replicates)\b", _words(name)))


def names_number_of(name: str) -> bool:
    """Tell whether a heading names a number of things, such as "Board qty" or "No. of boards"."""
    words = (
        "qty|quantity|count|amount|total|anzahl|menge|cantidad|quantite|aantal|antal|(no|nr|num|number) of"
    )
    return bool(re.search(rf"\b({words})\b|^(no|n|num|nb) \w+s$", _words(name)))


def names_bare_number(name: str) -> bool:
    """Tell whether a heading is like "No.", which heads serial numbers and counts alike."""
    return _words(name) in ("no", "nr", "number")


def names_grouping(name: str) -> bool:
    """Tell whether a heading names groups, such as "Lot" or "Chamber", whose numbers are labels."""
    return bool(_GROUPING.search(_words(name)))


def names_lot(name: str) -> bool:
    """Tell whether a heading names lots of production, and not their size or a heat treatment."""
    name = folded(name).replace("_", " ")
    lot = re.search(r"(?<![a-z])(lot|batch|wafer|charge|los|lote|heat|date ?code)(?![a-z])", name)
    return bool(lot) and not re.search(r"size|qty|quantity|count|units|temp|time|hour|rate|[(\[]", name)


def names_batch(name: str) -> bool:
    return bool(
        re.fullmatch(
            r"(\w+ )?(batch|lot|lote|lotto|charge|chargen?)( ?(no|nr|number|id|code))?", _words(name)
        )
    )


def is_cycles(unit: str | None) -> bool:
    return bool(re.search(r"[cz][yi][ck]l|\bcyc\b|revers|lastspiel|wechsel|shock", (unit or "").casefold()))


def names_temperature(name: str) -> bool:
    """Tell whether the name says a steady temperature, so that no swing can be meant."""
    role, _, by_name = read_heading(name)
    return role == "temperature" and by_name and not is_cycles(name)


def names_end(name: str, *, hot: bool) -> bool:
    """Tell whether a heading names the hot or the cold end of a cycle, as "Tmax" and "Low temp" do."""
    end = "(max(imum)?|hi(gh)?|hot|upper|peak)" if hot else "(min(imum)?|low?|cold|lower)"
    thermal = r"(tj?|temp\w*)" + ("?" if read_heading(name)[1] in TEMPERATURE_SCALES else "")
    return bool(re.fullmatch(rf"({thermal} ?{end}|{end} ?{thermal})( (deg ?)?[cfk])?", _words(name)))


def _words(name: str) -> str:
    bare = re.sub(r"[(\[].*?[)\]]", "", name)
    spaced = tidy(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare))
    return " ".join(plain_words(spaced.replace("#", " no ")))


def _role(name: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)


def _unit_word(word: str) -> str | None:
    unit = standard_unit(word)
    known = is_measure(unit) or word in ("kilocycles", "megacycles", "mcycles")
    known = known and word not in ("of", "ok")  # not °F and °K
    return unit if known and (len(word) > 1 or word in ("v", "h")) else None


def _unit_in_cells(column: DataColumn) -> str:
    quantities = filter(None, map(parse_quantity, column.texts[:1000]))
    units = [standard_unit(quantity.unit) for quantity in quantities if quantity.unit]
    return units[0] if units and is_measure(units[0]) else ""
