"""Headers: where one ends and the next begins, and which part of each is a unit."""

import re
from collections.abc import Iterator, Sequence

_LONGEST_HEADER = 300
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_BASE_UNIT = (
    r"(?:[kcmun\xb5\u03bc]?m|[mu\xb5\u03bc]?s|[kMm]?(?:W|J|Pa)|K|[\xb0\xba] ?[CFK]|\u2103"
    r"|deg ?[CFK]|k?g|mol|bar|in|inch|ft|min|sec|Hz|%|(?i:kelvin|celsius|fahrenheit"
    r"|(?:milli|centi|micro)?(?:met(?:er|re)|second)s?|microns?))"
)
_POWER = r"(?:\^?-?\d|[\xb2\xb3])?"
_UNIT = re.compile(
    rf"(?:1/|\()?{_BASE_UNIT}{_POWER}(?:[/*.\xb7 ]\(?{_BASE_UNIT}{_POWER}K?\)?)*+\)?"
)
_UPPER_CASE_UNITS = ("MM", "CM", "DEGC", "DEGF")
_AMBIGUOUS_UNITS = ("-", "\u2013", "1", "C", "F")
_PARENTHESES = r"\((?:[^()]|\([^()]*+\))*+\)"
_ENCLOSED = re.compile(rf"\[[^\[\]]*+\]|{_PARENTHESES}")
_NAME_AND_BRACKET = re.compile(rf"(.*?\S)(\s*+)({_ENCLOSED.pattern})(, Point: .*)?")
_NAME_AND_SEPARATOR = re.compile(r"(.*?\S)(\s*+[/,]\s*+| in )(?=\S)")
_ARGUMENTS = re.compile(r"[xyzrt]|.*[,=].*")
_FUNCTION = re.compile(
    r"(?i:mag|abs|log|ln|exp|sqrt|max|min|mean|grad|avg)|CoV|none"
    r"|(?=[a-z])(?i:(?:abs)?(?:weighted)?(?:area|vol)?(?:normal)?"
    r"(?:sum|average|integrate|uniformity)(?:mag|direction|directionbalance)?)"
)
"""What stands before a bracketed argument, such as OpenFOAM's areaAverage(C), and not a unit."""
_COMPONENT = re.compile(r"(?i)(?:u|vel|velocity)\[[ijkxyz]\]")
"""STAR-CCM+ brackets the components of a vector."""
_TOKEN = re.compile(r'"[^"]*+"|(?:\[[^\[\]]*+\]|' + _PARENTHESES + r"|\S)++")


def unquoted(cell: str) -> str:
    """A cell without the spaces and quotes around it."""
    cell = " ".join(cell.split())
    if len(cell) > 1 and cell[0] + cell[-1] in ('""', "''", "\u201c\u201d"):
        return cell[1:-1].strip()
    return cell


def name_and_unit(header: str) -> tuple[str, str | None]:
    """The name and unit in "T [K]", "T (K) @ t=0" or "z / mm". "mag(U)" and "r/R" have none."""
    text = unquoted(header).translate(_FULL_WIDTH).partition(" @ ")[0]
    if len(text) > _LONGEST_HEADER:
        return text, None
    if found := _NAME_AND_BRACKET.fullmatch(text):
        name, gap, enclosed, point = found.groups("")
        unit = enclosed[1:-1].strip()
        if enclosed[0] == "[":
            is_unit = bool(gap) or not (unit.isdigit() or _COMPONENT.fullmatch(text))
        elif gap:
            is_unit = not _ARGUMENTS.fullmatch(unit)
        else:
            is_unit = not _FUNCTION.fullmatch(name) and (_is_unit(unit) or unit in ("-", "C", "F"))
        if is_unit and (name[-1] not in "/*" or _is_unit(unit)):
            return name.rstrip("/, ") + point, unit or None
    for found in _NAME_AND_SEPARATOR.finditer(text):
        unit = text[found.end() :]
        if _is_unit(unit) or (unit in _AMBIGUOUS_UNITS and " " in found[2]):
            return text[: found.end(1)], unit
    return text, None


def _is_unit(unit: str) -> bool:
    return _UNIT.fullmatch(unit) is not None or unit in _UPPER_CASE_UNITS


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row is one of units, as may stand under the names."""
    filled = [cell for cell in map(unquoted, cells) if cell]
    units = [c for c in filled if c in _AMBIGUOUS_UNITS or _is_unit(c) or _ENCLOSED.fullmatch(c)]
    numbers = [cell for cell in filled if cell not in units and cell[0] in "+-.0123456789"]
    return 2 * len(units) > len(filled) and set(units) != {"1"} and not numbers


def bare_unit(cell: str) -> str | None:
    """A cell in a row of units, without its brackets."""
    cell = unquoted(cell)
    return (cell[1:-1].strip() if _ENCLOSED.fullmatch(cell) else cell) or None


def splittings(line: str) -> Iterator[list[str]]:
    """The ways to cut a line into headers that may hold spaces, the likeliest first."""
    line = line.strip()
    if line.startswith('("') and line.endswith('")'):
        line = line[1:-1]
    tokens = _TOKEN.findall(line)
    yield _with_units(tokens)
    yield re.split(r"\s*\t\s*", line)
    yield re.split(r"\s{2,}|\t", line)
    yield re.split(r"(?<=[\])])\s+(?![@\s])", line)
    yield [name for part in re.split(r"\s{2,}|\t", line) for name in _after_units(part)]
    if are_units(tokens) or all(_ENCLOSED.fullmatch(token) for token in tokens):
        yield tokens
    # OpenFOAM brackets the names of a vector's components.
    yield re.sub(r"(?<!\S)\(([^()\s]++(?:\s++[^()\s]++){2,}+)\)", r"\1", line).split()
    yield re.split(r",(?!\s)", line)
    yield line.split(",")


def _after_units(text: str) -> list[str]:
    return re.split(r"(?<=[\])]) (?!@)", text)


def _with_units(tokens: list[str]) -> list[str]:
    """Words, with each unit and "@ t=0" joined to the name before it."""
    names: list[list[str]] = []
    for token in tokens:
        last = names[-1][-1] if names else ""
        continues = last in ("@", "/") or (last.endswith(",") and "=" in token)
        if names and (token[0] in "([" or token in ("@", "/") or continues):
            names[-1].append(token)
        else:
            names.append([token])
    return [" ".join(name).rstrip(",") for name in names]
