# Runs commands, and sees to it that nothing of them outlives the program.
import asyncio
import contextlib
import glob
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

SHELL = "sh" if os.name == "nt" else "/bin/sh"
GRACE_SECONDS = 1


class Children:
    def __init__(self, most_at_once: int) -> None:
        self.waiters = ThreadPoolExecutor(most_at_once)
        # The process groups of commands that may have left something in the background.
        self.groups: set[int] = set()

    async def run(self, code: str, values: list[str], uses_background: bool) -> int:
        # A group of its own costs a command the terminal, so only one that needs it gets one.
        arguments = [SHELL, "-c", "--", code, "sh", *values]
        child = subprocess.Popen(arguments, start_new_session=uses_background)
        if uses_background:
            self.groups.add(child.pid)
        return await asyncio.get_running_loop().run_in_executor(self.waiters, child.wait)

    def end_all(self) -> None:
        left = [it for it in family_of({os.getpid()}, self.groups) if it != os.getpid()]
        deadline = time.monotonic() + GRACE_SECONDS
        signal_all(left, signal.SIGTERM)
        while left and time.monotonic() < deadline:
            time.sleep(0.01)
            left = family_of(set(left), set())
        if left:
            signal_all(left, signal.SIGKILL)


def signal_all(processes: list[int], number: int) -> None:
    for process in processes:
        with contextlib.suppress(OSError):
            os.kill(process, number)


def family_of(roots: set[int], groups: set[int]) -> list[int]:
    """The living processes among the roots, in the groups, or descended from either.

    Parents come first: a shell that saw its child end would say "Terminated", and go on to its
    next command.
    """
    rows = [line.split() for line in process_table()]
    living = [(int(it[0]), int(it[2]), int(it[3])) for it in rows if it and it[1][0] != "Z"]
    family = {process for process, _, group in living if process in roots or group in groups}
    while more := {process for process, parent, _ in living if parent in family} - family:
        family |= more
    parent_of = {process: parent for process, parent, _ in living}
    ordered: list[int] = []
    while eldest := {process for process in family if parent_of[process] not in family}:
        ordered += eldest
        family -= eldest
    return ordered


def process_table() -> list[str]:
    """Lines that start with a process's number, state, parent and group."""
    lines = []
    for path in glob.glob("/proc/[0-9]*/stat"):
        with contextlib.suppress(OSError), open(path, errors="replace") as file:
            text = file.read()
            lines.append(text.partition("(")[0] + text.rpartition(")")[2])
    if lines or os.name == "nt":
        return lines
    columns = ["-o", "pid=", "-o", "state=", "-o", "ppid=", "-o", "pgid="]
    return subprocess.check_output(["/bin/ps", "-A", *columns], text=True).splitlines()
