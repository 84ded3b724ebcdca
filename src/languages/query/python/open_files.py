# Sees to it that what a script writes to a file is saved, or that the script fails.
#
# Python's cycle collector may close the layers of a file in any order, which drops what the outer
# ones hold, and Python ignores an error in closing a file that was left open.
import contextlib
import errno
import gc
import io
import os
import sys
import weakref
from collections.abc import Callable, Iterator
from itertools import chain, compress
from typing import Any

# Unlike io.IOBase, it can be tested for without running any Python code.
FILE_BASE = io.IOBase.__mro__[1]
WRITE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def young_files() -> list[Any]:
    """The files that were made since the last collection."""

    def young() -> Iterator[Any]:
        return chain.from_iterable(map(gc.get_objects, [0]))

    # All in one call, so that no other thread runs while its half-built objects are listed.
    found = list(compress(young(), map(FILE_BASE.__subclasscheck__, map(type, young()))))
    return [it for it in found if type(it) not in (io.BytesIO, io.StringIO)]


def is_plain(file: Any) -> bool:
    """Whether a flush saves all of it. A pipe or a compressed file must be closed."""
    layer = getattr(file, "buffer", file)
    return isinstance(getattr(layer, "raw", layer), io.FileIO) and not isinstance(file.name, int)


class OpenFiles:
    def __init__(self) -> None:
        # How many files have been seen. Each has its number.
        self.count = 0
        self.known: dict[int, tuple[int, weakref.ref[Any]]] = {}
        self.kept_from_collector: list[Any] = []
        self.failures: list[OSError] = []
        self.count_at_fork = 0

    def watch(self) -> None:
        gc.callbacks.append(self.around_collection)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(before=self.before_fork)
        report = sys.unraisablehook

        def note(ignored: Any) -> None:
            error = ignored.exc_value
            if isinstance(error, OSError) and error.errno in WRITE_ERRORS:
                self.failures.append(error)
            else:
                report(ignored)

        sys.unraisablehook = note

    def around_collection(self, phase: str, _: object) -> None:
        if phase == "start":
            self.kept_from_collector = self.writable()
        else:
            self.close_unused(self.kept_from_collector)

    def writable(self, since: int = 0) -> list[Any]:
        """The files that are open for writing, oldest first, from a number on."""
        for file in young_files():
            if id(file) not in self.known or self.known[id(file)][1]() is not file:
                with contextlib.suppress(TypeError):
                    self.known[id(file)] = self.count, weakref.ref(file)
                    self.count += 1
        files = []
        for key, (number, reference) in self.known.copy().items():
            file = reference()
            # A file of another library may be half built, or raise anything.
            with contextlib.suppress(Exception):
                if file is None or file.closed:
                    del self.known[key]
                elif number >= since and file.writable():
                    files.append(file)
        return files

    def close_unused(self, files: list[Any]) -> None:
        """Empties the list, and closes the files that only it held. Each frees its inner layer."""
        while unused := [at for at in range(len(files)) if sys.getrefcount(files[at]) == 2]:
            for at in reversed(unused):
                self.attempt(files.pop(at).close)
        files.clear()

    @contextlib.contextmanager
    def dropping_scope(self, since: int) -> Iterator[None]:
        """Closes the files that end with a scope. `since` is the count when the scope began."""
        files = self.writable()
        yield
        self.close_unused(files)
        # A function keeps its scope alive until a collection. The first of these costs little.
        for generation in (1, 2):
            if self.count > since and self.writable(since):
                gc.collect(generation)

    def flush_all(self) -> None:
        for file in reversed(self.writable()):
            self.attempt(file.flush)

    def save_all(self) -> None:
        """For the end of the process. A plain file stays open for what finalizers write to it."""
        self.flush_all()
        for file in [sys.stdout, sys.stderr]:
            self.attempt(getattr(file, "flush", int))
        for file in reversed(self.writable()):
            with contextlib.suppress(AttributeError, ValueError):
                if not is_plain(file) and file not in (sys.stdout, sys.stderr):
                    self.attempt(file.close)

    def before_fork(self) -> None:
        """What is still in a buffer would be written by both processes."""
        self.flush_plain()
        self.count_at_fork = self.count

    def save_in_fork(self) -> None:
        """A pipe or a compressed file that the parent opened is the parent's to close."""
        for file in reversed(self.writable(self.count_at_fork)):
            if file not in (sys.stdout, sys.stderr):
                self.attempt(file.close)
        self.flush_plain()

    def flush_plain(self) -> None:
        for file in [*reversed(self.writable()), sys.stdout, sys.stderr]:
            with contextlib.suppress(AttributeError, ValueError):
                if is_plain(file) or file in (sys.stdout, sys.stderr):
                    self.attempt(file.flush)

    def attempt(self, save: Callable[[], object]) -> None:
        try:
            save()
        except (ConnectionError, ValueError, RuntimeError):
            # Its reader has gone, it is closed, or a signal has come in the middle of a write.
            pass
        except Exception as error:
            name = getattr(getattr(save, "__self__", None), "name", None)
            reason = getattr(error, "strerror", None) or error
            subject = "a file" if name is None or isinstance(name, int) else name
            self.failures.append(OSError(f"cannot save {subject}: {reason}"))

    def raise_failure(self) -> None:
        if self.failures:
            first = self.failures[0]
            self.failures.clear()
            raise first


OPEN_FILES = OpenFiles()


def close_and_check(file: Any) -> None:
    OPEN_FILES.attempt(file.close)


CHECKED: dict[type, Any] = {
    kind: type(kind.__name__, (kind,), {"__del__": close_and_check, "__module__": "io"})
    for kind in (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
}


def checked_open(
    file: Any,
    mode: str = "r",
    buffering: int = -1,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    closefd: bool = True,
    opener: Any = None,
) -> Any:
    """The script's `open`, with which `open(name, "w").write(text)` cannot fail in silence."""
    plain: Any = open(file, mode, buffering, encoding, errors, newline, closefd, opener)
    checked = CHECKED.get(type(plain))
    if not checked or not plain.writable():
        return plain
    if "b" in mode:
        return checked(plain.detach(), buffering if buffering > 1 else io.DEFAULT_BUFFER_SIZE)
    settings = plain.encoding, plain.errors, newline, plain.line_buffering
    text = checked(plain.detach(), *settings)
    text.mode = mode
    return text
