# The Python end of the interpreter. Calls and replies are lines of JSON on a loopback connection,
# which leaves standard input and output to the script. python-process.ts is the other end.
import ast
import binascii
import contextlib
import json
import os
import signal
import socket
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

from exact_json import read_json, write_json
from snippets import (
    Return,
    Scope,
    Snippet,
    describe_exception,
    flush_files,
    is_output_closed,
    line_of_exception,
    prepare_interpreter,
    restore_echo,
    script_scope,
)

Message = dict[str, Any]

ANY_NAME = "*"


def names_set_by(snippet: Snippet) -> Iterator[str]:
    for node in ast.walk(snippet.tree):
        if isinstance(node, ast.Name):
            if node.id in ("globals", "locals", "vars", "exec", "eval"):
                yield ANY_NAME
            elif not isinstance(node.ctx, ast.Load):
                yield node.id
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
            yield node.name


class Capture:
    """Collects a stream in a file, where no amount of output can block its writers."""

    def __init__(self, descriptor: int) -> None:
        import tempfile

        self.file = tempfile.TemporaryFile(buffering=0)
        os.dup2(self.file.fileno(), descriptor)

    def take(self) -> str:
        self.file.seek(0)
        data = self.file.read()
        # The writers share this position, and would leave a gap of NULs before it.
        self.file.seek(0)
        self.file.truncate()
        return binascii.b2a_base64(data, newline=False).decode()


class Bridge:
    def __init__(self, captures_output: bool) -> None:
        self.snippets: dict[int, Snippet] = {}
        self.scopes: dict[int, Scope] = {}
        self.captures = {"stdout": Capture(1), "stderr": Capture(2)} if captures_output else {}
        self.first_folder = os.getcwd()
        self.first_environment = dict(os.environ)
        self.replies: list[str] = []
        self.needs_event_loop = False

    def serve(self, connection: socket.socket) -> None:
        """Answers one call after another. Loading asyncio would double the time to start."""
        received = bytearray()
        while not self.needs_event_loop:
            chunk = connection.recv(65536)
            if not chunk:
                return
            received += chunk
            if b"\n" not in chunk:
                continue
            *lines, received = received.split(b"\n")
            for line in lines:
                # With no await in the script, the first step of a coroutine is its last.
                with contextlib.suppress(StopIteration):
                    self.answer(self.read_call(line)).send(None)
            connection.sendall(self.take_replies())
        import asyncio

        asyncio.run(self.serve_side_by_side(connection))

    async def serve_side_by_side(self, connection: socket.socket) -> None:
        import asyncio

        reader, writer = await asyncio.open_connection(sock=connection, limit=2**40)
        running = set()

        def reply(task: "asyncio.Task[None]") -> None:
            running.discard(task)
            if not writer.is_closing():
                writer.write(self.take_replies())

        while line := await reader.readline():
            task = asyncio.create_task(self.answer(self.read_call(line)))
            running.add(task)
            task.add_done_callback(reply)

    def read_call(self, line: bytes | bytearray) -> Message:
        """Also brings the scopes up to date."""
        call: Message = read_json(line.decode())
        for number in call["ended"]:
            del self.scopes[number]
        for number, parent, variables in call["scopes"]:
            if number not in self.scopes:
                self.scopes[number] = dict(self.scopes[parent]) if parent else script_scope()
            self.scopes[number].update(variables)
        return call

    async def answer(self, call: Message) -> None:
        scope = self.scopes.get(call.get("scope", 0), {})
        try:
            reply = await getattr(self, call["action"])(call, scope)
        except Return:
            reply = {"ends": "item"}
        except BaseException as error:
            reply = self.failure(error, call, scope)
        reply["id"] = call["id"]
        held = [scope.get(name) for name in call.get("secret_names", ())]
        reply["secrets"] = [value for value in held if isinstance(value, str)]
        for name, capture in self.captures.items():
            reply[name] = capture.take()
        self.replies.append(json.dumps(reply) + "\n")

    def take_replies(self) -> bytes:
        replies, self.replies = self.replies, []
        return "".join(replies).encode()

    def failure(self, error: BaseException, call: Message, scope: Scope) -> Message:
        if isinstance(error, SystemExit) and not error.code:
            return {"ends": "script"}
        if isinstance(error, BrokenPipeError) and is_output_closed():
            return {"ends": "output"}
        message = describe_exception(error)
        # barb masks those that are secrets, and does not know the ones that Python set.
        quoted = {name: it for name, it in scope.items() if isinstance(it, str) and it in message}
        line = line_of_exception(error, call["file"])
        field = call.get("field")
        return {"failure": {"message": message, "line": line, "field": field, "quoted": quoted}}

    async def load(self, call: Message, _: Scope) -> Message:
        if call["folder"] not in sys.path:
            sys.path.append(call["folder"])
        syntax_errors = []
        names: set[str] = set()
        for number, text, is_statement, line in call["snippets"]:
            try:
                self.snippets[number] = Snippet(text, is_statement, call["file"], line)
                names.update(names_set_by(self.snippets[number]))
                self.needs_event_loop |= self.snippets[number].awaits or "asyncio" in text
            except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
                message, at = describe_exception(error), getattr(error, "lineno", line)
                syntax_errors.append({"snippet": number, "message": message, "line": at})
        environment = self.first_environment
        return {"syntaxErrors": syntax_errors, "names": list(names), "environment": environment}

    async def execute(self, call: Message, scope: Scope) -> Message:
        await self.snippets[call["snippet"]].run(scope)
        return {}

    async def evaluate(self, call: Message, scope: Scope) -> Message:
        values: list[str | None] = []
        for index, field in enumerate(call["fields"]):
            # Noted for the report of a failure.
            call["field"] = index
            if isinstance(field, int):
                value = await self.snippets[field].run(scope)
            elif field in scope:
                value = scope[field]
            else:
                return {"unset": index}
            if call["form"] == "json":
                values.append(write_json(value))
            else:
                values.append(None if value is None else format(value))
        return {"values": values}

    async def process_state(self, _: Message, __: Scope) -> Message:
        changed: Message = {}
        if os.getcwd() != self.first_folder:
            changed["folder"] = os.getcwd()
        if dict(os.environ) != self.first_environment:
            changed["environment"] = dict(os.environ)
        return changed

    async def finish(self, _: Message, scope: Scope) -> Message:
        flush_files(scope)
        return {}

    def terminate(self, _: int = 0, frame: FrameType | None = None) -> None:
        restore_echo(frame)
        for scope in self.scopes.values():
            flush_files(scope)
        os._exit(143)


def main() -> None:
    # Ctrl-C reaches barb too, which then ends this process and what it has started.
    signal.signal(signal.SIGINT, lambda *_: None)
    port, key, output = os.environ.pop("BARB_BRIDGE").split()
    prepare_interpreter()
    bridge = Bridge(output == "captured")
    signal.signal(signal.SIGTERM, bridge.terminate)
    connection = socket.socket()
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    try:
        connection.connect(("127.0.0.1", int(port)))
        connection.sendall(key.encode())
        bridge.serve(connection)
    except ConnectionError:
        bridge.terminate()


if __name__ == "__main__":
    main()
