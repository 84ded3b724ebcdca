# Fields, and how their values stay text in URLs, headers and bodies.
import re
import urllib.parse
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from exact_json import read_json, write_json
from snippets import Scope, Snippet, describe_exception
from standalone_messages import LOCAL_FAILURE, WRONG_INPUT, Failure


@dataclass
class Variable:
    name: str
    # Left out where it is the statement's own.
    line: int | None = None

    async def value(self, scope: Scope) -> Any:
        if self.name not in scope:
            raise Failure(WRONG_INPUT, f"the variable {self.name} is not set", self.line)
        return scope[self.name]

    async def json(self, scope: Scope) -> str:
        try:
            return write_json(await self.value(scope))
        except (TypeError, ValueError, RecursionError) as error:
            raise Failure(LOCAL_FAILURE, describe_exception(error), self.line) from None


@dataclass
class Expression:
    name: str
    line: int | None = None

    def prepare(self, file: str, line: int) -> None:
        self.snippet = Snippet(self.name, False, file, self.line or line)

    async def value(self, scope: Scope) -> Any:
        return await self.snippet.run(scope)


@dataclass
class Insert:
    """A field's value, before it is encoded for its place."""

    name: str
    text: str
    is_none: bool
    line: int | None


Text = Sequence[str | Variable | Expression]
Pieces = list[str | Insert]


def number(spelling: str) -> Any:
    return read_json(spelling)


async def pieces_of(text: Text, scope: Scope) -> Pieces:
    pieces: Pieces = []
    for part in text:
        if isinstance(part, str):
            pieces.append(part)
        else:
            value = await part.value(scope)
            pieces.append(Insert(part.name, format(value), value is None, part.line))
    return pieces


def fill_text(pieces: Pieces) -> str:
    return "".join(piece if isinstance(piece, str) else piece.text for piece in pieces)


def well_formed(text: str) -> str:
    return re.sub("[\ud800-\udfff]", "\ufffd", text)


async def fill_json(value: Any, scope: Scope) -> str:
    if isinstance(value, Variable):
        return await value.json(scope)
    if isinstance(value, list):
        return "[" + ",".join([await fill_json(item, scope) for item in value]) + "]"
    if isinstance(value, dict):
        members = [f"{write_json(key)}:{await fill_json(it, scope)}" for key, it in value.items()]
        return "{" + ",".join(members) + "}"
    return write_json(value)


NOT_IN_HEADER = r"[\0-\x08\n-\x1f\x7f]"


def fill_header(pieces: Pieces) -> str:
    for piece in pieces:
        if isinstance(piece, Insert) and (found := re.search(NOT_IN_HEADER, piece.text)):
            what = "a line break" if found[0] in "\r\n" else "a control character"
            message = f"the value of {piece.name} has {what}, which a header cannot hold"
            raise Failure(WRONG_INPUT, message, piece.line)
    return fill_text(pieces).strip(" \t")


UNSAFE_IN_PATH = r"[^\w\-.~!$&'()*+,;=:@/%]+"
UNSAFE_IN_VALUE = r"[^\w\-.~!*'()%]+"
UNSAFE_IN_QUERY = r"[^\x21\x22\x24-\x7e]+"
UNSAFE_IN_LOGIN = r"[/?#@\\]"


def is_encoded(text: str) -> bool:
    """A value that a server gave encoded must not be encoded twice, but 100%acrylic is not one."""
    if re.search("%(?![0-9a-fA-F]{2})", text):
        return False
    try:
        urllib.parse.unquote(text, errors="strict")
    except UnicodeDecodeError:
        # Encoders write upper case, so that may be another charset, or bytes.
        return not re.search("%(?![0-9A-F]{2})", text)
    return True


def percent_encode(unsafe: str, text: str) -> str:
    return escape_unsafe(unsafe, text if is_encoded(text) else text.replace("%", "%25"))


def escape_unsafe(unsafe: str, text: str) -> str:
    text = well_formed(text)
    return re.sub(unsafe, lambda found: urllib.parse.quote(found[0], ""), text, flags=re.ASCII)


def fill_url(pieces: Pieces) -> str:
    url, part = "", "start"
    in_path: list[tuple[Insert, int, int]] = []
    for index, piece in enumerate(pieces):
        following = pieces[index + 1 : index + 9]
        if isinstance(piece, str):
            part = part_after(part, url, piece)
            url += piece
        elif part == "path":
            if piece.is_none or not piece.text:
                what = f"{piece.name} is {'null' if piece.is_none else 'empty'}"
                raise Failure(WRONG_INPUT, f"{what}, so the URL's path would name something else")
            start = len(url)
            url += percent_encode(UNSAFE_IN_PATH, piece.text)
            in_path.append((piece, start, len(url)))
        elif part == "start":
            literal = "".join(it for it in following if isinstance(it, str))
            url += at_start(url, piece, literal)
        else:
            # ?{QUERY} stands for whole pairs; a name or a value is one component.
            after = following[0] if following else ""
            is_component = part == "value" or (isinstance(after, str) and re.match("[^&]*=", after))
            if is_component:
                url += percent_encode(UNSAFE_IN_VALUE, piece.text)
            else:
                url += "&".join(percent_encode(UNSAFE_IN_QUERY, it) for it in piece.text.split("&"))
    for dots in re.finditer(r"(?<=/)(?:\.|%2[eE]){1,2}(?=[/?#]|\Z)", url):
        for insert, start, end in in_path:
            if dots.start() <= end and dots.end() >= start:
                what = f'the value of {insert.name} would put a "{dots[0]}" segment'
                raise Failure(WRONG_INPUT, f"{what} in the URL's path")
    return url


def at_start(before: str, insert: Insert, literal_after: str) -> str:
    """A value before the path may be a login, some or all of a host, or a whole URL."""
    if "://" in before and re.match("[^/?#]*@", literal_after):
        return percent_encode(UNSAFE_IN_LOGIN, insert.text)
    is_in_host = re.fullmatch(r"[^/]*//[^/?#\\]*", before)
    host_goes_on = re.match(r"[^/?#\\:&\s]|:[0-9]", literal_after)
    if is_in_host and host_goes_on and re.search(r"[/?#\\]", insert.text):
        what = f"the value of {insert.name} would send the request"
        raise Failure(WRONG_INPUT, f"{what} to another host than the one written here")
    return insert.text


def part_after(part: str, before: str, literal: str) -> str:
    """Which part of a URL some literal text ends in."""
    for mark in re.findall("://|[/?&=]", (":" if before.endswith(":") else "") + literal):
        if part in ("query", "value"):
            part = {"=": "value", "&": "query"}.get(mark, part)
        elif mark == "?" or (mark == "&" and "?" in before):
            part = "query"
        elif mark == "/":
            part = "path"
    return part
