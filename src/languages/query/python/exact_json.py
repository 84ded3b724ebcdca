# JSON in which numbers keep their digits.
import contextlib
import functools
import json
import math
import re
from decimal import Decimal, InvalidOperation
from typing import Any


class SpelledFloat(float):
    """A number such as 2.50, which goes back into a request as it came."""

    spelling: str

    def __reduce_ex__(self, _: object) -> tuple[type[float], tuple[float]]:
        """No other Python has this class, so a pickle holds a plain float."""
        return float, (float(self),)

    def __copy__(self) -> "SpelledFloat":
        return self

    def __deepcopy__(self, _: object) -> "SpelledFloat":
        return self


class LongFloat(SpelledFloat):
    """A number that a float would round. It is shown with all of its digits."""

    def __repr__(self) -> str:
        return self.spelling

    def __format__(self, spec: str) -> str:
        if not spec:
            return self.spelling
        # Decimal writes the other kinds of format in its own way.
        if re.fullmatch(r".*[fF%]|[^.a-zA-Z]*", spec) and 0 < abs(self) < math.inf:
            with contextlib.suppress(ValueError):
                return format(Decimal(self.spelling), spec)
        return super().__format__(spec)


def read_float(text: str) -> float:
    shortest = repr(float(text))
    if shortest == text:
        return float(text)
    try:
        is_rounded = Decimal(shortest) != Decimal(text)
    except InvalidOperation:
        is_rounded = True
    if is_rounded:
        keep_digits_in_dumps()
    number = LongFloat(text) if is_rounded else SpelledFloat(text)
    number.spelling = text
    return number


@functools.cache
def keep_digits_in_dumps() -> None:
    """json.dumps has no hook for floats. Its slower encoder has, so it is used only from now on."""
    encoder: Any = json.encoder
    make = encoder._make_iterencode

    def make_exact(markers: Any, default: Any, text: Any, indent: Any, show: Any, *rest: Any) -> Any:
        def show_exact(number: float) -> Any:
            return number.spelling if isinstance(number, LongFloat) else show(number)

        return make(markers, default, text, indent, show_exact, *rest)

    encoder.c_make_encoder, encoder._make_iterencode = None, make_exact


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
