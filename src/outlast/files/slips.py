"""The causes of text that cannot be read: units, separators, pasted characters, and the rules of TOML and XML."""

import re
import unicodedata

DATA_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")

_NUMBER = r"(?<![\w.])(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
_QUOTED = re.compile(r""""[^"\n]*"|'[^'\n]*'""")
_PERCENT = re.compile(rf"({_NUMBER}) *%(?! *[\w(])")
_SPREAD = re.compile(r"\b(?:std\w*|sd|sigma|σ) *= *$")
_TERM = re.compile(r"[\w)] *([-+]) *$")
_POWER_OF_TEN = re.compile(r"[xX] *10(?![0-9.])|[dDeE] *[-+]?\d|(?:k|thousand|[mb]illion)\b")
_UNIT = re.compile(rf"({_NUMBER}) *(?!(?:if|else|and|or|in|is|not|for)\b)((?:°|[^\W\d_⁰¹²³⁴-⁹])[\w/]*+)(?! *[=(])")
_GROUPED = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?:[ '’\u2009\u202f]\d{3})+(?!\d)")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_PLAIN = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∙∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("“”„«»", '"'),
    **dict.fromkeys("‘’‚", "'"),
    **{"≤": "<=", "≥": ">=", "≠": "!=", "√": "sqrt(...)", "∞": "inf", "，": ",", "（": "(", "）": ")", "＝": "="},
}


def pasted_character(text: str) -> str | None:
    """What to type for the first character that only a word processor writes, if there is one."""
    if power := _SUPERSCRIPT.search(text):
        return f"Write the power {power[0]} as **{unicodedata.normalize('NFKC', power[0]).replace('−', '-')}."
    for character in text:
        if character in _PLAIN:
            kind = unicodedata.name(character).lower()
            return f"{character} is a typographic {kind}, as pasted from a document. Type {_PLAIN[character]} for it."
        if unicodedata.category(character) == "Cf":
            return f"There is an invisible character in it, U+{ord(character):04X}. Type it afresh."
    return None


def cause_in_formula(text: str, *, has_names: bool = True) -> str | None:
    """Why a formula or a number cannot be read, if the cause is one of the usual ones."""
    text = _QUOTED.sub('""', text)
    if grouped := _GROUPED.search(text):
        digits = re.sub("[^0-9]", "", grouped[0])
        return f"Write {grouped[0]} as {digits}, with no separators; or, if these are several numbers, with commas."
    if "±" in text:
        return "A number has no tolerance. Give a distribution, such as Normal(mean=400, std=30), for one with ±."
    if percent := _PERCENT.search(text):
        return f"There are no percentages: {_as_fraction(percent)}."
    if currency := [character for character in text if unicodedata.category(character) == "Sc"]:
        return f"Numbers carry no units: leave out {currency[0]}, and give all costs in one currency."
    # A superscript may belong to a unit, so it is blamed last.
    if pasted := pasted_character(_SUPERSCRIPT.sub("", text)):
        return pasted
    if unit := _UNIT.search(text):
        number, word = unit[1], unit[2][:40]
        product = f" If {word} is a name of yours, write {number} * {word}."
        remedy = (
            "Write a power of ten with e and no spaces, as in 2.5e-4 or 3e6."
            if _POWER_OF_TEN.match(text, unit.start(2))
            else f"Numbers carry no units. Convert it to those of all the others, or if it is in them, write {number} "
            f"without {word}."
        )
        return remedy + product * (has_names and word.isidentifier())
    return pasted_character(text)


def _as_fraction(percent: re.Match[str]) -> str:
    """What to write for a percentage, which as a spread or as a term of a sum is one of something else."""
    before, fraction = percent.string[: percent.start()][-80:], f"{float(percent[1]) / 100:.12g}"
    if _SPREAD.search(before):
        return f"for a standard deviation of {percent[0]} of the mean, give the mean and cv={fraction}"
    if term := _TERM.search(before):
        return f"to change a value by {percent[0]} of itself, multiply it by (1 {term[1]} {fraction})"
    return f"write {percent[0]} as {fraction}"


def comma_in_number(text: str) -> str | None:
    """What to write for one number that has commas in it."""
    if not re.fullmatch(r"[-+]?\d+(,\d+)+(\.\d+)?([eE][-+]?\d+)?", text := text.strip()):
        return None
    readings = []
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text):
        readings.append(f"{text.replace(',', '')} if the comma marks thousands")
    if text.count(",") == 1 and "." not in text:
        readings.append(f"{text.replace(',', '.')} if it is a decimal comma")
    return f"Write a number with no separators: {', or '.join(readings)}." if readings else None


def cause_in_xml(text: str) -> str | None:
    """Why the text around a fault is not XML, if the cause is one of the usual ones."""
    if re.search(r"&(?!(?:amp|lt|gt|quot|apos|#\w+);|#?\w*$)|<[ =\d]", text):
        return "In a label or a name, write & as &amp;, < as &lt;, and any other character as itself."
    return pasted_character("".join(re.findall("= *([“”„«»‘’‚])", text)))


def cause_in_toml(line: str) -> str | None:
    """Why a line of a model file is not TOML, if the cause is one of the usual ones."""
    key, equals, value = (part.strip() for part in line.partition("="))
    if key.isidentifier() and not key.isascii():
        return f'TOML takes only A to Z, digits and _ in a bare key. Put this one in quotes: "{key}" = {value[:80]}'
    if path := re.search(r'"([^"]*\\[^"]*)"', value):
        forward = re.sub(r"\\+", "/", path[1])[:200]
        return f'Between double quotes, a backslash starts an escape. Write a Windows path with /, as "{forward}".'
    bare = _QUOTED.sub('""', value).partition("#")[0].strip()
    if cause := pasted_character(key) or pasted_character("".join(re.findall("[“”„«»‘‚]", value))):
        return cause
    if not equals:
        return None
    is_text = re.match(r"(?!(true|false|inf|nan)$)[A-Za-z_(]|[-+\d.eE]+ *[*/]", bare) and '"' not in bare
    if is_text:
        return f'Text and formulas go in quotes: {key[:80]} = "{bare[:200]}"'
    if re.fullmatch(r"[-+]?(\.\d+|\d+\.)([eE][-+]?\d+)?", bare):
        return f"TOML needs a digit on each side of a decimal point. Write {float(bare)!r}."
    return comma_in_number(bare) or cause_in_formula(bare)
