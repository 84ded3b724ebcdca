# JSON in which numbers keep their digits.
import json
import math
from decimal import Decimal
from typing import Any


class SpelledFloat(float):
    """A number such as 2.50, which goes back into a request as it came."""

    spelling: str


def read_float(text: str) -> float:
    if repr(float(text)) == text:
        return float(text)
    number = SpelledFloat(text)
    number.spelling = text
    return number


def refuse_constant(text: str) -> None:
    raise ValueError(f"{text} is not JSON")


read_json = json.JSONDecoder(parse_float=read_float, parse_constant=refuse_constant).decode


def write_json(value: Any) -> str:
    if isinstance(value, SpelledFloat):
        return value.spelling
    if isinstance(value, (float, Decimal)):
        if not math.isfinite(value):
            refuse_constant(str(value))
        return str(value)
    if isinstance(value, (list, tuple)):
        return "[" + ",".join([write_json(item) for item in value]) + "]"
    if isinstance(value, dict):
        keys = [write_json(key if isinstance(key, str) else write_json(key)) for key in value]
        members = [f"{key}:{write_json(item)}" for key, item in zip(keys, value.values())]
        return "{" + ",".join(members) + "}"
    return json.dumps(value, ensure_ascii=False)
