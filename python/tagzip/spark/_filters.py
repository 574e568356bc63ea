"""Restates Spark's filters as XPath predicates, which the catalogue and the index can use.

Spark applies every filter again. So a predicate may let too many records through, but never too few.
"""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

# Only plain steps down are restated: they mean the same in a field and in a predicate.
_NAME = r"[^\W\d][\w.-]*(?::[^\W\d][\w.-]*)?"
_PATH = rf"\.|(?:{_NAME}/)*@?{_NAME}"
_OPERATORS = {
    "EqualTo": "=",
    "EqualNullSafe": "=",
    "LessThan": "<",
    "LessThanOrEqual": "<=",
    "GreaterThan": ">",
    "GreaterThanOrEqual": ">=",
}
# A longer list would pass the parser's limits, and gains little.
_LONGEST_LIST = 100


def predicate(condition: Any, fields: Mapping[str, str]) -> str | None:
    """A predicate that holds for each record that passes `condition`, one of Spark's filters.

    A field's value comes from its first node, and a predicate holds if any node passes. So it holds
    whenever the filter does.
    """
    kind = type(condition).__name__
    if kind not in (*_OPERATORS, "In") or len(condition.attribute) != 1:
        return None
    field = fields.get(condition.attribute[0], "").strip()
    values = condition.value if kind == "In" else [condition.value]
    if not 0 < len(values) <= _LONGEST_LIST:
        return None
    tests = [_comparison(field, _OPERATORS.get(kind, "="), value) for value in values]
    return None if None in tests else " or ".join(filter(None, tests))


def _comparison(field: str, operator: str, value: object) -> str | None:
    number = re.fullmatch(rf"number\(\s*({_PATH})\s*\)", field)
    if number and isinstance(value, float) and math.isfinite(value):
        # Comparing with a number converts each node as `number()` does. XPath has no exponents.
        return f"{number[1]} {operator} {Decimal(repr(value)):f}"
    if not (re.fullmatch(_PATH, field) and isinstance(value, str)):
        return None
    # Spark orders texts by code point. We do too, unless the literal could be read as a number.
    if operator != "=" and not re.search(r"[^\s\deE.+-]|\d-\d", value):
        return None
    quote = '"' if "'" in value else "'"
    return None if quote in value else f"{field} {operator} {quote}{value}{quote}"
