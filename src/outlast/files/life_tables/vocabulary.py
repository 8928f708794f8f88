"""The headings, states and units that life-data tables use. Each is written as `cells.words` gives it."""

import functools
import re

import attrs

from outlast.files.life_tables.cells import words


def _phrases(text: str) -> frozenset[str]:
    return frozenset(" ".join(phrase.split()) for phrase in text.split(","))


FAILED_STATES = _phrases(
    """f, fail, fails, failed, failure, failures, exact, event, uncensored, not censored, complete, observed, dead,
    died, death, broken, broke, fracture, fractured, ruptured, ausfall, ausgefallen, defaillance, defaillant, fallo,
    falla, falha, guasto"""
)
RUNNING_STATES = _phrases(
    """s, c, rc, susp, suspended, suspension, suspensions, censored, censor, cens, right, right censored, running,
    still running, in service, in operation, operating, operational, working, survived, survivor, surviving, alive,
    active, ok, intact, unfailed, not failed, no failure, no fail, runout, run out, zensiert, intakt, in betrieb,
    censure, en service, censurado, suspendido, suspenso"""
)
FOUND_FAILED_STATES = _phrases("lc, left, left censored, found failed")
INTERVAL_STATES = _phrases("ic, interval, interval censored")
FLAGS = dict.fromkeys(_phrases("1, true, yes, y"), True) | dict.fromkeys(_phrases("0, false, no, n"), False)

UNITS = {
    spelling: unit
    for unit, spellings in {
        "hours": "h, hr, hrs, hour, hours, stunden, heures, horas",
        "days": "d, day, days, tage, jours, dias",
        "weeks": "wk, wks, week, weeks",
        "months": "month, months, monate, mois, meses",
        "years": "yr, yrs, year, years, jahre",
        "minutes": "min, mins, minutes",
        "seconds": "sec, secs, seconds",
        "cycles": "cycle, cycles, zyklen, ciclos",
        "demands": "demands",
        "revolutions": "rev, revs, revolutions",
        "km": "km, kilometers, kilometres",
        "miles": "mi, miles",
        "MPa": "mpa",
        "GPa": "gpa",
        "kN": "kn",
        "psi": "psi",
        "ksi": "ksi",
    }.items()
    for spelling in _phrases(spellings)
}
# Headings that name a unit, yet as often hold a place in the calendar or a statistic.
_NOT_DURATIONS = _phrases("h, d, day, week, month, year, hour, min, sec, mi, rev, wk, yr, mpa, gpa, kn, psi, ksi")

HEADINGS = {
    "time": _phrases(
        """t, time, times, life, lives, lifetime, lifetimes, life time, age, ttf, tbf, duration, time to failure,
        time to event, failure time, failure times, event time, survival time, time in service, service time,
        service life, operating time, operating hours, running time, running hours, run time, runtime, run hours,
        hours run, hours to failure, cycles to failure, nf, age at failure, state end time, time to f or s,
        time to state, mileage, distance, exit, exit time, exit age, zeit, laufzeit, lebensdauer, betriebsstunden,
        temps, duree, tiempo, tempo"""
    )
    | (UNITS.keys() - _NOT_DURATIONS),
    "sample": _phrases("x, value, values, data, strength, stress, load, force, measurement"),
    "state": _phrases(
        """state, status, f s, s f, f c, f or s, state f or s, state f s, censor, censoring, cens, censor code,
        censoring code, censoring indicator, censoring type, event type, indicator, delta, zustand, etat, statut,
        estado, stato"""
    ),
    # What these hold tells whether they are flags, dates, times or counts.
    "failed": _phrases(
        """failed, failure, failures, fail, is failed, has failed, event, event observed, observed, dead, died, broken,
        failed at, failed on, ausgefallen"""
    ),
    "survived": _phrases(
        """censored, is censored, right censored, suspended, is suspended, suspension, suspensions, running,
        still running, is running, survived, survivors, alive, runout, run out, suspension time,
        time to suspension, censoring time, censored time, censor time"""
    ),
    "count": _phrases(
        """count, counts, quantity, qty, frequency, freq, number in state, number in group, number of units,
        number of items, no of units, n units, unit count, group size, cnt, pcs, pieces, anzahl, menge, stuck,
        quantite, nombre, cantidad, quantidade"""
    ),
    # As likely to number the units as to count them.
    "number": _phrases("n, num, number, units, items, amount, weight, weights"),
    "at_risk": _phrases("at risk, n risk"),
    "inspected": _phrases("inspected, tested, examined, sample size"),
    "lower": _phrases(
        """lower, low, left, start, from, begin, lower bound, lower limit, lower end, lower time, left end, start time,
        time from, interval start, last inspected, last inspection, last seen working, last good, last ok,
        t start, von"""
    ),
    "upper": _phrases(
        """upper, high, right, end, stop, to, until, upper bound, upper limit, upper end, upper time, right end,
        end time, stop time, time to, interval end, found failed, t stop, bis"""
    ),
    "entry": _phrases(
        """entry, entry time, entry age, entry date, age at entry, time at entry, late entry, observed from,
        observation start"""
    ),
    "installation_date": _phrases(
        """installed, install, installation, installation date, install date, installed date, date installed,
        installed on, installed at, date of installation, in service, in service date, date in service,
        commissioned, commissioning date, commission date, start date, einbaudatum, inbetriebnahme"""
    ),
    "failure_date": _phrases("failure date, fail date, failed date, date failed, date of failure, ausfalldatum"),
    "removal_date": _phrases(
        """removed, removal, removal date, removed date, date removed, removed on, date of removal, retired,
        retirement date, replaced, replacement date, suspension date, out of service date"""
    ),
    "end_date": _phrases("end date, event date, stop date"),
    "as_of": _phrases("as of, asof, as of date, as at, last seen, report date, observation date, cutoff, cut off date"),
}
OUTCOME_WORDS = _phrases("outcome, result, reason, disposition, finding, flag, event, c, d")
# Cells that may mark a unit which did not fail, but are too vague to be read as states.
SPARED_WORDS = _phrases("pm, good, pass, passed, scheduled, planned")
CAUSE_WORDS = _phrases("mode, cause, fault")
SERIAL_HEADINGS = _phrases("serial, serial no, serial number, sn, s n, id, unit, unit id, asset, asset id, tag")
# A heading that is none of the above may still hold a telling word. The first role with such a word takes it.
_TELLING_WORDS = {
    "installation_date": _phrases("installed, install, installation, commissioned, commissioning"),
    "entry": _phrases("entry"),
    "state": _phrases("state, status, censor, censoring, censored, suspended"),
    "lower": _phrases("lower, start"),
    "upper": _phrases("upper, end"),
    "time": _phrases("time, times, life, lifetime, age, ttf, duration, mileage, survival")
    | (UNITS.keys() - _NOT_DURATIONS),
    "count": _phrases("count, quantity, qty"),
    "sample": _phrases("strength, stress, load"),
    "failed": _phrases("failed, failure, fail"),
    "removal_date": _phrases("removed, removal, retired, scrapped, decommissioned"),
}
# Beside a word for time, these head the ages of running units. "Running hours" are those of any unit.
_UNFAILED = _phrases("suspension, suspensions, suspended, censored, censoring, runout, runouts, survivor, survivors")
# With one of these words, a time or a count is of something else than the lives and the units.
_OTHER_MATTERS = _phrases("repair, repairs, down, lead, labor, labour, design, rated, expected, remaining, cost")
# Databases run their words together, as in INSTALLDATE.
_ROLE_OF = {heading.replace(" ", ""): role for role, headings in reversed(HEADINGS.items()) for heading in headings}
_NUMBER_SIGN = re.compile(r"^# ?(?=of |in )")
_COUNTING = re.compile(r"(number|no|num|n) (of|in) ")
# "Number of units failed" is "failed", for the roles that can be tallies.
_TALLY = re.compile(
    r"^((number|no(?! fail(ure)?s?$)|num|n|qty|quantity) )?(of )?(units |items )?(found )?"
    r"| (units|items|count|qty)$"
)
_TALLIED = ("failed", "survived", "at_risk", "inspected")
_TRUNCATION = re.compile(r"\b(left|right|l|r)?trun(c|time|type|\b)")
_TRUNCATION_AGE = re.compile(r"(left )?(truncation|trun\w* ?(time|age|at))")
_MULTIPLE = re.compile(r"\b(kilo|mega|k|thousands?|millions?|10+)( of)? ?(?=(\w{3,})\b)")
_BRACKETED = re.compile(r"[(\[].*?[)\]]")
# Longer text is a title or a remark.
_LONGEST_HEADING = 80


@attrs.frozen
class Meaning:
    """What a heading says that its column is. It is `certain` if the whole heading is a known one."""

    role: str
    certain: bool


def _is_running_time(parts: list[str]) -> bool:
    """Whether some words are such as "suspension times" or "hours at runout"."""
    rest = set(parts) - _TELLING_WORDS["time"] - {"at", "to", "of", "in", "right"}
    return len(rest) == 1 and rest <= _UNFAILED and not _TELLING_WORDS["time"].isdisjoint(parts)


@functools.lru_cache(maxsize=1024)
def meaning(heading: str) -> Meaning | None:
    """The role that a heading suggests.

    >>> meaning("Time to Failure (h)"), meaning("pump_status")
    (Meaning(role='time', certain=True), Meaning(role='state', certain=False))
    """
    if len(heading) > _LONGEST_HEADING:
        return None
    phrase = words(_NUMBER_SIGN.sub("number ", _BRACKETED.sub(" ", heading))) or words(heading)
    phrase = " ".join(_MULTIPLE.sub(lambda found: "" if found[3] in UNITS else found[0], phrase).split())
    parts = phrase.split()
    bare = " ".join(parts[:-1]).removesuffix(" in") if parts and parts[-1] in UNITS else phrase
    for candidate in (phrase, bare):
        if known := _ROLE_OF.get(candidate.replace(" ", "")):
            return Meaning(known, certain=True)
    if (known := _ROLE_OF.get(_TALLY.sub("", phrase).replace(" ", ""), "")) in _TALLIED:
        return Meaning(known, certain=True)
    if _is_running_time(parts):
        return Meaning("survived", certain=True)
    if _TRUNCATION.search(phrase):
        is_right = re.search(r"\b(right|upper|r ?trun)", words(heading))
        return Meaning("right_truncation" if is_right else "truncation", certain=bool(_TRUNCATION_AGE.fullmatch(bare)))
    if _OTHER_MATTERS.intersection(parts):
        return None
    if " at install" in phrase and _TELLING_WORDS["time"].intersection(parts):
        return Meaning("entry", certain=False)
    for role, telling in _TELLING_WORDS.items():
        if telling.intersection(parts):
            return Meaning(role, certain=False)
    return Meaning("count", certain=False) if _COUNTING.match(phrase) else None


def unit_of(heading: str) -> str | None:
    """The unit that a heading states, unless a factor such as "1000 h" or "million" goes with it."""
    parts = words(heading).split()
    scaled = any(part.isdigit() or part.rstrip("s") in ("k", "thousand", "million") for part in parts)
    units = {UNITS[part] for part in parts if part in UNITS}
    units |= {part for part in parts if part.startswith(("kilo", "mega")) and part[4:] in UNITS}
    return units.pop() if len(units) == 1 and not scaled else None
