# The Python end of the interpreter. Calls and replies are lines of JSON on a loopback connection,
# which leaves standard input and output to the script. python-process.ts is the other end.
import ast
import atexit
import contextlib
import gc
import json
import os
import select
import signal
import socket
import sys
from collections.abc import Coroutine, Iterator
from types import FrameType
from typing import Any

from exact_json import read_json, write_json
from open_files import OPEN_FILES
from snippets import (
    Return,
    Scope,
    Snippet,
    describe_exception,
    end_fork,
    is_output_closed,
    line_of_exception,
    prepare_interpreter,
    restore_echo,
    script_scope,
)

Message = dict[str, Any]

ANY_NAME = "*"
STRAY_FORK = "error: a forked process cannot go on to the next statement; end it with sys.exit()"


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


def write_mark(pipe: int, mark: bytes) -> None:
    while True:
        try:
            os.write(pipe, mark)
            return
        except BlockingIOError:
            # A child process has made the pipe non-blocking.
            select.select([], [pipe], [])
        except BrokenPipeError:
            return


def run_to_end(coroutine: Coroutine[Any, Any, None]) -> None:
    """With no await in the script, the first step of a coroutine is its last."""
    with contextlib.suppress(StopIteration):
        coroutine.send(None)


class Bridge:
    def __init__(self, connection: socket.socket, key: str, is_piped: bool) -> None:
        self.connection = connection
        self.process = os.getpid()
        self.snippets: dict[int, Snippet] = {}
        self.scopes: dict[int, Scope] = {}
        # How many files had been seen when each scope began.
        self.files_before: dict[int, int] = {}
        # See python-output.ts. These are copies, since the script may redirect its own.
        self.pipes = [os.dup(1), os.dup(2)] if is_piped else []
        self.mark = b"\xff" + key.encode()
        self.exit_call: Message | None = None
        self.first_folder = os.getcwd()
        self.first_environment = dict(os.environ)
        self.replies: list[str] = []
        self.needs_event_loop = False

    def serve(self) -> None:
        """Answers one call after another. Loading asyncio would double the time to start."""
        received = bytearray()
        while not self.needs_event_loop:
            chunk = self.connection.recv(65536)
            if not chunk:
                return
            received += chunk
            if b"\n" not in chunk:
                continue
            *lines, received = received.split(b"\n")
            for line in lines:
                call = self.read_call(line)
                if self.exit_call:
                    return
                run_to_end(self.answer(call))
            self.connection.sendall(self.take_replies())
        import asyncio

        asyncio.run(self.serve_side_by_side())

    async def serve_side_by_side(self) -> None:
        import asyncio

        reader, writer = await asyncio.open_connection(sock=self.connection.dup(), limit=2**40)
        running = set()

        def reply(task: "asyncio.Task[None]") -> None:
            running.discard(task)
            if not writer.is_closing():
                writer.write(self.take_replies())

        while line := await reader.readline():
            call = self.read_call(line)
            if self.exit_call:
                break
            task = asyncio.create_task(self.answer(call))
            running.add(task)
            task.add_done_callback(reply)
        writer.close()

    def at_exit(self) -> None:
        """Runs once Python has waited for the threads, and has run the script's exit handlers."""
        self.drop_scopes(list(self.scopes))
        gc.collect()
        OPEN_FILES.save_all()
        if not self.exit_call:
            return
        run_to_end(self.answer(self.exit_call))
        with contextlib.suppress(ConnectionError):
            self.connection.setblocking(True)
            self.connection.sendall(self.take_replies())
            # barb looks for the processes that this one has started, and then hangs up.
            self.connection.recv(1)

    def drop_scopes(self, numbers: list[int]) -> None:
        for number in numbers:
            with OPEN_FILES.dropping_scope(self.files_before.pop(number)):
                del self.scopes[number]

    def read_call(self, line: bytes | bytearray) -> Message:
        """Also brings the scopes up to date."""
        call: Message = read_json(line.decode())
        if call["action"] == "exit":
            self.exit_call = call
        self.drop_scopes(call["ended"])
        for number, parent, variables in call.pop("scopes"):
            if number not in self.scopes:
                self.scopes[number] = dict(self.scopes[parent]) if parent else script_scope()
                self.files_before[number] = OPEN_FILES.count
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
        if os.getpid() != self.process:
            # It would take calls that are meant for its parent.
            end_fork(SystemExit(STRAY_FORK))
        reply["id"] = call["id"]
        held = [scope.get(name) for name in call.get("secret_names", ())]
        reply["secrets"] = [value for value in held if isinstance(value, str)]
        for pipe in self.pipes:
            write_mark(pipe, self.mark)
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
        OPEN_FILES.raise_failure()
        changed: Message = {}
        if os.getcwd() != self.first_folder:
            changed["folder"] = os.getcwd()
        if dict(os.environ) != self.first_environment:
            changed["environment"] = dict(os.environ)
        return changed

    async def finish(self, _: Message, __: Scope) -> Message:
        """A script has ended, and another is to come."""
        OPEN_FILES.flush_all()
        OPEN_FILES.raise_failure()
        return {}

    async def exit(self, _: Message, __: Scope) -> Message:
        OPEN_FILES.raise_failure()
        return {}

    def terminate(self, _: int = 0, frame: FrameType | None = None) -> None:
        restore_echo(frame)
        OPEN_FILES.save_all()
        os._exit(143)


def main() -> None:
    # Ctrl-C reaches barb too, which then ends this process and what it has started.
    signal.signal(signal.SIGINT, lambda *_: None)
    port, key, output = os.environ.pop("BARB_BRIDGE").split()
    prepare_interpreter()
    connection = socket.socket()
    bridge = Bridge(connection, key, output == "piped")
    signal.signal(signal.SIGTERM, bridge.terminate)
    atexit.register(bridge.at_exit)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    try:
        connection.connect(("127.0.0.1", int(port)))
        connection.sendall(key.encode())
        bridge.serve()
    except ConnectionError:
        bridge.terminate()


if __name__ == "__main__":
    main()
