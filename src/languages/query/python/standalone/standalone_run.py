# A run of the script: its blocks, its loops and their workers.
import asyncio
from argparse import Namespace
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any

from open_files import OPEN_FILES
from snippets import Return, Scope, describe_exception, is_output_closed, line_of_exception
from standalone_client import Client
from standalone_filling import Text
from standalone_matching import Loop, Match, compared_in
from standalone_messages import CLOSED_PIPE, LOCAL_FAILURE, Failure, Log
from standalone_shell import Children


@dataclass
class Step:
    line: int

    def texts(self) -> list[Text]:
        return []

    async def carry_out(self, run: "Run", scope: Scope) -> None:
        """Each kind of statement says what it does."""


class Run:
    def __init__(self, file: str, options: Namespace) -> None:
        self.file = file
        self.keeps_going: bool = options.keep_going
        self.log = Log(options.log_level)
        self.client = Client(options, self.log)
        self.children = Children(options.max_concurrent)
        self.exit_code = 0
        self.has_ended = False
        self.idle_workers: int = options.max_concurrent - 1
        # How to join each loop that has items left, innermost last.
        self.open_loops: list[Callable[[], None]] = []
        self.workers: set[asyncio.Task[None]] = set()

    async def block(
        self,
        steps: Sequence[Step],
        scope: Scope,
        enter: Callable[[], Awaitable[None]] | None = None,
        line: int = 1,
    ) -> None:
        """Runs the script, or one item once it has been matched. A failure ends the block."""
        try:
            if enter:
                await enter()
            for step in steps:
                if not self.has_ended:
                    line = step.line
                    await step.carry_out(self, scope)
        except Return:
            pass
        except Failure as failure:
            self.fail(failure, line, scope)
        except BaseException as error:
            if isinstance(error, SystemExit) and not error.code:
                self.has_ended = True
            elif isinstance(error, BrokenPipeError) and is_output_closed():
                self.has_ended = True
                self.exit_code = self.exit_code or CLOSED_PIPE
            else:
                at = line_of_exception(error, self.file)
                self.fail(Failure(LOCAL_FAILURE, describe_exception(error), at), line, scope)

    def fail(self, failure: Failure, line: int, scope: Scope, level: str = "error") -> None:
        if self.exit_code != CLOSED_PIPE:
            place = f"{self.file}:{failure.line or line}"
            self.log.write(level, f"{failure.message}\n --> {place}", scope)
        self.exit_code = self.exit_code or failure.exit_code
        self.has_ended = self.has_ended or not self.keeps_going

    async def follow(self, match: Match, scope: Scope) -> None:
        """Keeps what a handler has captured, then runs its loops."""
        scope.update(match.captures)
        for loop, items, path in match.loops:
            await self.each(len(items), lambda i: self.item(loop, items[i], f"{path}[{i}]", scope))

    async def item(self, loop: Loop, value: Any, path: str, outer: Scope) -> None:
        scope, files_before = dict(outer), OPEN_FILES.count

        async def enter() -> None:
            match = Match(await compared_in(loop.handler, scope), scope)
            await self.follow(match.add(loop.handler, value, path), scope)

        await self.block(loop.steps, scope, enter, loop.line)
        with OPEN_FILES.dropping_scope(files_before):
            scope = {}

    async def each(self, count: int, run_item: Callable[[int], Awaitable[None]]) -> None:
        """The worker that reaches a loop starts on it, so nested loops never wait for one."""
        indexes = iter(range(count))
        finished = asyncio.Event()
        working = 0

        async def work() -> None:
            nonlocal working
            for index in indexes:
                if self.has_ended:
                    break
                await run_item(index)
            if join in self.open_loops:
                self.open_loops.remove(join)
            working -= 1
            # The last to finish goes on with what follows the loop.
            if working == 0:
                return finished.set()
            self.idle_workers += 1
            self.employ_idle()

        def join() -> None:
            nonlocal working
            working += 1
            if working >= count and join in self.open_loops:
                self.open_loops.remove(join)
            task = asyncio.create_task(work())
            self.workers.add(task)
            task.add_done_callback(self.workers.discard)

        self.open_loops.append(join)
        join()
        self.employ_idle()
        await finished.wait()

    def employ_idle(self) -> None:
        while self.idle_workers and self.open_loops:
            self.idle_workers -= 1
            self.open_loops[-1]()
