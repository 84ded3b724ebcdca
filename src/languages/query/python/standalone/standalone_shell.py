# Runs commands, and sees to it that nothing of them outlives the program.
import asyncio
import contextlib
import glob
import os
import signal
import subprocess
import sys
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

    def left_running(self) -> list[int]:
        """What has outlived its statement, other than a daemon."""
        if os.name == "nt":
            return []
        own = family_of({os.getpid()}, set(), os.getpgrp())
        family = dict.fromkeys(own + family_of(set(), self.groups))
        return [it for it in family if it != os.getpid() and it not in python_helpers()]

    def outlast_grace(self) -> bool:
        """Gives those a moment to end by themselves. True if one has not."""
        return bool(wait_for(self.left_running()))

    def end_left(self) -> None:
        end_processes(self.left_running())

    def end_all(self) -> None:
        end_processes([it for it in family_of({os.getpid()}, self.groups) if it != os.getpid()])


def python_helpers() -> list[int | None]:
    """The processes that multiprocessing keeps until this one has ended."""
    helpers = []
    for name, field in [("resource_tracker", "_pid"), ("forkserver", "_forkserver_pid")]:
        helper = getattr(sys.modules.get(f"multiprocessing.{name}"), f"_{name}", None)
        helpers.append(getattr(helper, field, None))
    return helpers


def wait_for(processes: list[int]) -> list[int]:
    """Gives those that are still there after a moment."""
    deadline = time.monotonic() + GRACE_SECONDS
    while processes and time.monotonic() < deadline:
        time.sleep(0.01)
        processes = family_of(set(processes), set())
    return processes


def end_processes(processes: list[int]) -> None:
    signal_all(processes, signal.SIGTERM)
    if left := wait_for(processes):
        signal_all(left, signal.SIGKILL)


def signal_all(processes: list[int], number: int) -> None:
    for process in processes:
        with contextlib.suppress(OSError):
            os.kill(process, number)


def family_of(roots: set[int], groups: set[int], within: int | None = None) -> list[int]:
    """The living processes among the roots, in the groups, or descended from either.

    Parents come first: a shell that saw its child end would say "Terminated", and go on to its
    next command. A process whose group is not `within` is left out, with its children.
    """
    if not roots and not groups:
        return []
    rows = [line.split() for line in process_table()]
    living = [(int(it[0]), int(it[2]), int(it[3])) for it in rows if it and it[1][0] != "Z"]
    living = [it for it in living if within is None or it[2] == within]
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
