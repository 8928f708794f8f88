"""The causes of text that cannot be read: units, percentages, separators, pasted characters and TOML's own rules."""

import re
import unicodedata

DATA_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")

_NUMBER = r"(?<![\w.])(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
_QUOTED = re.compile(r""""[^"\n]*"|'[^'\n]*'""")
_PERCENT = re.compile(rf"({_NUMBER}) *%(?! *[\w(])")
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


def cause_in_formula(text: str) -> str | None:
    """Why a formula or a number cannot be read, if the cause is one of the usual ones."""
    text = _QUOTED.sub('""', text)
    if grouped := _GROUPED.search(text):
        digits = re.sub("[^0-9]", "", grouped[0])
        return f"Write {grouped[0]} as {digits}, with no separators; or, if these are several numbers, with commas."
    if percent := _PERCENT.search(text):
        return f"There are no percentages: write {percent[0]} as {float(percent[1]) / 100:.12g}."
    if "±" in text:
        return "A number has no tolerance. Give a distribution, such as Normal(mean=400, std=30), for one with ±."
    # A superscript may belong to a unit, so it is blamed last.
    if pasted := pasted_character(_SUPERSCRIPT.sub("", text)):
        return pasted
    if unit := _UNIT.search(text):
        number, word = unit[1], unit[2][:40]
        product = f" If {word} is a name of yours, write {number} * {word}." if word.isidentifier() else ""
        return f"Numbers carry no units: write {number} without {word}, in the same units as all the others.{product}"
    return pasted_character(text)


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
