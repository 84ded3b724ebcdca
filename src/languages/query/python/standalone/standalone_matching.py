# Response handlers. Matching runs nothing, so a request may be repeated after it.
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from exact_json import read_json, write_json
from snippets import Scope
from standalone_filling import Variable
from standalone_messages import WRONG_ANSWER, Failure, excerpt


@dataclass
class Handler:
    line: int


@dataclass
class Keep(Handler):
    name: str


@dataclass
class Equal(Handler):
    expected: Any


@dataclass
class Member(Handler):
    path: Sequence[str | int]
    handler: Handler
    optional: bool = False


@dataclass
class Object(Handler):
    members: Sequence[Member]


@dataclass
class Array(Handler):
    items: Sequence[Handler | None]
    for_each: bool = False


@dataclass
class Loop(Handler):
    handler: Handler
    make_steps: Callable[[], Sequence[Any]]

    def __post_init__(self) -> None:
        self.steps = self.make_steps()


def leaves_of(handler: Handler | None) -> Iterator[Handler]:
    if isinstance(handler, Object):
        for member in handler.members:
            yield from leaves_of(member.handler)
    elif isinstance(handler, Array):
        for item in handler.items:
            yield from leaves_of(item)
    elif handler:
        yield handler


async def compared_in(handler: Handler | None, scope: Scope) -> Scope:
    """The variables that a handler compares with, other than those that it has just captured."""
    captured, values = set(), {}
    for leaf in leaves_of(handler):
        if isinstance(leaf, Keep):
            captured.add(leaf.name)
        elif isinstance(leaf, Equal) and isinstance(leaf.expected, Variable):
            if leaf.expected.name not in captured:
                values[leaf.expected.name] = read_json(await leaf.expected.json(scope))
    return values


def json_equals(left: Any, right: Any) -> bool:
    """Unlike ==, it tells true from 1 and rounds no number."""
    if isinstance(left, list) and isinstance(right, list):
        return len(left) == len(right) and all(map(json_equals, left, right))
    if isinstance(left, dict) and isinstance(right, dict):
        return left.keys() == right.keys() and all(json_equals(left[it], right[it]) for it in left)
    if isinstance(left, bool) or isinstance(right, bool):
        return left is right
    if isinstance(left, (int, float)) and isinstance(right, (int, float)):
        return Decimal(write_json(left)) == Decimal(write_json(right))
    return bool(left == right)


class Match:
    def __init__(self, compared: Scope, scope: Scope) -> None:
        self.compared = compared
        self.scope = scope
        self.captures: Scope = {}
        self.loops: list[tuple[Loop, list[Any], str]] = []

    def add(self, handler: Handler, value: Any, path: str) -> "Match":
        """Fails unless the value, which is at that path in the response, fits the handler."""
        if isinstance(handler, Keep):
            self.captures[handler.name] = value
        elif isinstance(handler, Equal):
            wanted = handler.expected
            if isinstance(wanted, Variable):
                wanted = {**self.compared, **self.captures}[wanted.name]
            if not json_equals(wanted, value):
                raise mismatch(handler, path, self.show(wanted), self.show(value))
        elif isinstance(handler, Object):
            self.require(dict, handler, value, path)
            for member in handler.members:
                self.add_member(member, value, path)
        elif isinstance(handler, Array):
            self.require(list, handler, value, path)
            self.add_positions(handler, value, path)
        elif isinstance(handler, Loop):
            self.require(list, handler, value, path)
            self.loops.append((handler, list(value), path))
        return self

    def add_member(self, member: Member, value: Any, path: str) -> None:
        for step in member.path:
            if member.optional and value is None:
                return self.leave_out(member)
            self.require(dict if isinstance(step, str) else list, member, value, path)
            is_word = isinstance(step, str) and re.fullmatch(r"[A-Za-z_]\w*", step, re.ASCII)
            path += f".{step}" if is_word else f"[{write_json(step)}]"
            try:
                value = value[step]
            except LookupError:
                if member.optional:
                    return self.leave_out(member)
                raise mismatch(member, path, "a value", "nothing") from None
        if member.optional and value is None and not isinstance(member.handler, Equal):
            return self.leave_out(member)
        self.add(member.handler, value, path)

    def add_positions(self, array: Array, value: list[Any], path: str) -> None:
        if value and not array.items:
            raise mismatch(array, path, "[]", self.show(value))
        for index, handler in enumerate([*array.items] * (len(value) if array.for_each else 1)):
            if handler and index >= len(value):
                raise mismatch(handler, f"{path}[{index}]", "a value", "nothing")
            if handler:
                self.add(handler, value[index], f"{path}[{index}]")

    def leave_out(self, member: Member) -> None:
        for leaf in leaves_of(member.handler):
            if isinstance(leaf, Keep):
                self.captures[leaf.name] = None

    def require(self, kind: type, at: Handler, value: Any, path: str) -> None:
        if not isinstance(value, kind):
            raise mismatch(at, path, "an object" if kind is dict else "an array", self.show(value))

    def show(self, value: Any) -> str:
        return excerpt(write_json(value), {**self.scope, **self.captures})


def mismatch(at: Handler, path: str, wanted: str, found: str) -> Failure:
    message = f"the response does not match at {path}: expected {wanted}, found {found}"
    return Failure(WRONG_ANSWER, message, at.line)
