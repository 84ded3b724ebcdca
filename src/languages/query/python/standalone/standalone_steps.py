# The four kinds of statement.
import os
import re
import signal
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from exact_json import read_json
from open_files import OPEN_FILES
from snippets import Scope, Snippet, is_output_closed
from standalone_client import is_credential
from standalone_exchange import Answer, outgoing
from standalone_filling import (
    Insert,
    Pieces,
    Text,
    fill_header,
    fill_json,
    fill_text,
    fill_url,
    pieces_of,
    well_formed,
)
from standalone_matching import Equal, Handler, Keep, Match, compared_in
from standalone_messages import (
    CLOSED_PIPE,
    LOCAL_FAILURE,
    WRONG_ANSWER,
    WRONG_INPUT,
    Failure,
    excerpt,
)
from standalone_run import Run, Step


@dataclass
class Assign(Step):
    name: str
    value: Text

    def texts(self) -> list[Text]:
        return [self.value]

    async def carry_out(self, run: Run, scope: Scope) -> None:
        scope[self.name] = fill_text(await pieces_of(self.value, scope))


@dataclass
class FromEnvironment(Step):
    name: str
    python_may_set: bool = False

    async def carry_out(self, run: Run, scope: Scope) -> None:
        if self.name not in os.environ:
            raise Failure(WRONG_INPUT, f"the variable {self.name} is not set", self.line)
        scope[self.name] = os.environ[self.name]


@dataclass
class Python(Step):
    code: str

    def prepare(self, file: str) -> None:
        self.snippet = Snippet(self.code, True, file, self.line)

    async def carry_out(self, run: Run, scope: Scope) -> None:
        await self.snippet.run(scope)


def shell_argument(insert: Insert, form: str) -> str:
    """What the shell's code expects for a field. shell-script.ts does the same."""
    subject, text = f"the value of {insert.name}", well_formed(insert.text)
    if "\0" in text:
        raise Failure(WRONG_ANSWER, f"{subject} has a NUL, which a command cannot take")
    if form in ("arithmetic", "number") and not re.fullmatch("-?[0-9]+", text):
        place = "$((...))" if form == "arithmetic" else "its place in the command"
        raise Failure(WRONG_ANSWER, f"{subject} is not the whole number that {place} needs")
    if form == "format":
        return re.sub("^-", r"\\055", re.sub(r"[%\\]", r"\g<0>\g<0>", text))
    return text


@dataclass
class Shell(Step):
    """The values reach the shell as arguments, and never as part of its code."""

    code: str
    fields: Text = ()
    forms: Sequence[str] = ()
    background: bool = False

    def texts(self) -> list[Text]:
        return [self.fields]

    async def carry_out(self, run: Run, scope: Scope) -> None:
        OPEN_FILES.raise_failure()
        inserts = [it for it in await pieces_of(self.fields, scope) if not isinstance(it, str)]
        values = [shell_argument(*pair) for pair in zip(inserts, self.forms)]
        status = await run.children.run(self.code, values, self.background)
        if status in (CLOSED_PIPE, 128 - CLOSED_PIPE) and is_output_closed():
            run.has_ended = True
            run.exit_code = run.exit_code or CLOSED_PIPE
        elif status < 0:
            raise Failure(LOCAL_FAILURE, f"the command was ended by {signal.Signals(-status).name}")
        elif status:
            raise Failure(LOCAL_FAILURE, f"the command exited with status {status}")


@dataclass
class Request(Step):
    method: str
    url: Text
    headers: Sequence[tuple[str, Text]] = ()
    text: Text | None = None
    json: Any = ...
    handler: Handler | None = None
    # The parts of the URL that quote_plus gives.
    form_encoded: Sequence[int] = ()
    has_warned: bool = False

    def texts(self) -> list[Text]:
        return [self.url, *[value for _, value in self.headers], self.text or ()]

    async def carry_out(self, run: Run, scope: Scope) -> None:
        url = await pieces_of(self.url, scope)
        for index in self.form_encoded:
            encoded = fill_text(url[index : index + 1])
            if re.fullmatch(r"[\w.~%+/:,-]*", encoded, re.ASCII):
                url[index] = encoded
        self.warn_of_fragment(url, run, scope)
        headers = await self.fill_headers(scope)
        body = None
        if self.text is not None:
            headers.setdefault("content-type", "text/plain; charset=utf-8")
            body = well_formed(fill_text(await pieces_of(self.text, scope))).encode()
        elif self.json is not ...:
            headers.setdefault("content-type", "application/json")
            body = (await fill_json(self.json, scope)).encode(errors="backslashreplace")
        compared = await compared_in(self.handler, scope)
        request = outgoing(self.method, fill_url(url), headers, body)
        match = await run.client.send(request, lambda it: self.read(it, compared, scope), scope)
        await run.follow(match, scope)

    def warn_of_fragment(self, url: Pieces, run: Run, scope: Scope) -> None:
        """A value that opens the URL is not encoded, so its # cuts off what follows."""
        first, *rest = url
        if rest and isinstance(first, Insert) and "#" in first.text and not self.has_warned:
            self.has_warned = True
            text = f"the value of {first.name} has a #, so the rest of the URL is not sent"
            run.log.write("warning", text, scope)

    async def fill_headers(self, scope: Scope) -> dict[str, str]:
        headers: dict[str, str] = {}
        for written, text in self.headers:
            name, value = written.lower(), fill_header(await pieces_of(text, scope))
            if is_credential(name) and name != "idempotency-key":
                credential = re.sub(r"^\S+ (\S+)$", r"\1", value)
                scope["__credentials__"] = {*scope.get("__credentials__", ()), credential}
            separator = "; " if name == "cookie" else ", "
            headers[name] = headers[name] + separator + value if name in headers else value
        return headers

    def read(self, answer: Answer, compared: Scope, scope: Scope) -> Match:
        match = Match(compared, scope)
        is_null = isinstance(self.handler, Equal) and self.handler.expected is None
        if not self.handler or (is_null and not answer.text):
            return match
        try:
            value = answer.text if isinstance(self.handler, Keep) else read_json(answer.text)
        except (ValueError, RecursionError):
            said = excerpt(answer.text, scope) or "it is empty"
            message = f"the response is not JSON: {said}"
            raise Failure(WRONG_ANSWER, message, self.handler.line) from None
        return match.add(self.handler, value, "$")
