# The command line, and the checks that come before anything is sent.
import asyncio
import atexit
import gc
import os
import re
import signal
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from types import FrameType
from typing import Any

from open_files import OPEN_FILES
from snippets import describe_exception, prepare_interpreter, restore_echo, script_scope
from standalone_filling import Expression
from standalone_matching import Handler, Loop, leaves_of
from standalone_messages import LOG_LEVELS, LOCAL_FAILURE, WRONG_INPUT, Failure
from standalone_run import Run, Step
from standalone_steps import FromEnvironment, Python, Request

LEFT_RUNNING = "a process that the script started is still running, and is stopped with the run"


def count(text: str) -> int:
    if int(text) < 0:
        raise ValueError(text)
    return int(text)


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def rate(text: str) -> float:
    if not re.fullmatch(r"\d+\.?\d*|\.\d+", text):
        raise ValueError(text)
    return float(text)


def duration(text: str) -> float:
    amount = text.rstrip("msh")
    unit = {"": 1.0, "ms": 0.001, "s": 1.0, "m": 60.0, "h": 3600.0}.get(text[len(amount) :])
    if unit is None:
        raise ValueError(text)
    return rate(amount) * unit


def log_level(text: str) -> str:
    return {"warn": "warning", "critical": "fatal"}.get(text.lower(), text.lower())


def read_options(file: str, defaults: dict[str, Any]) -> Namespace:
    parser = ArgumentParser(description=f"Runs the requests of {file}.".replace("%", "%%"))
    flag = parser.add_argument
    flag("-j", "--max-concurrent", type=positive, default=1, help="statements at a time")
    flag("--rate", "--http-rate-limit", type=rate, default=1, help="requests a second; 0: no limit")
    flag("--retry", "--http-retry-count", type=count, default=1, help="retries of a request")
    flag("--http-base-delay", dest="base_delay", type=duration, default=1, help="the first wait")
    flag("--http-max-delay", dest="max_delay", type=duration, default=10, help="the longest wait")
    flag("--retry-unsafe", action="store_true", help="retry POST and PATCH like GET")
    flag("--timeout", type=duration, default=60, help="the longest silence; 0: no limit")
    flag("--no-fail", action="store_true", help="leave a status of 400 or more to the handler")
    flag("--keep-going", action="store_true", help="go on with the other items after a failure")
    flag("--log-level", type=log_level, choices=LOG_LEVELS, default="info")
    parser.set_defaults(**defaults)
    return parser.parse_args()


def all_steps(steps: Sequence[Step], handler: Handler | None = None) -> Iterator[Step]:
    for leaf in leaves_of(handler):
        if isinstance(leaf, Loop):
            yield from all_steps(leaf.steps, leaf.handler)
    for step in steps:
        yield step
        if isinstance(step, Request):
            yield from all_steps((), step.handler)


def refuse_unset(steps: Sequence[Step]) -> None:
    unset = [
        step
        for step in all_steps(steps)
        if isinstance(step, FromEnvironment)
        and not step.python_may_set
        and step.name not in os.environ
    ]
    if not unset:
        return
    first, *others = dict.fromkeys(step.name for step in unset)
    message = f"the variable {first} is not set"
    if len(others) == 1:
        message += f", nor is {others[0]}"
    elif others:
        message += f", nor are {', '.join(others[:-1])} and {others[-1]}"
    raise Failure(WRONG_INPUT, message, unset[0].line)


def prepare(step: Step, file: str) -> None:
    try:
        if isinstance(step, Python):
            step.prepare(file)
        for text in step.texts():
            for part in text:
                if isinstance(part, Expression):
                    part.prepare(file, step.line)
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", step.line)
        raise Failure(WRONG_INPUT, describe_exception(error), line) from None


def main(file: str, steps: Sequence[Step], defaults: dict[str, Any]) -> int:
    prepare_interpreter()
    run = Run(file, read_options(file, defaults))
    scope = script_scope()

    def stop(number: int, frame: FrameType | None) -> None:
        restore_echo(frame)
        OPEN_FILES.save_all()
        run.children.end_all()
        # An ordinary exit would wait for the threads that are still sending.
        os._exit(128 + number)

    def at_exit() -> None:
        """Runs once Python has waited for the threads, and has run the script's exit handlers."""
        nonlocal scope
        with OPEN_FILES.dropping_scope(0):
            scope = {name: it for name, it in scope.items() if isinstance(it, str)}
        gc.collect()
        OPEN_FILES.save_all()
        if OPEN_FILES.failures and not run.exit_code:
            failure = Failure(LOCAL_FAILURE, describe_exception(OPEN_FILES.failures[0]))
            run.fail(failure, steps[-1].line, scope)
        if not run.exit_code and run.children.outlast_grace():
            run.log.write("warning", LEFT_RUNNING, scope)
        run.children.end_left()
        if OPEN_FILES.failures:
            # The status can no longer be changed in any other way.
            os._exit(run.exit_code)

    atexit.register(at_exit)
    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    try:
        refuse_unset(steps)
        for step in all_steps(steps):
            prepare(step, file)
    except Failure as failure:
        run.fail(failure, 1, scope, "fatal")
    else:
        asyncio.run(run.block(steps, scope))
    return run.exit_code
