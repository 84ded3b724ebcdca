# Runs the Python of a script: its ! statements and the fields of its f-strings.
import ast
import builtins
import contextlib
import importlib
import io
import os
import select
import sys
from types import FrameType
from typing import Any, NoReturn

from open_files import OPEN_FILES, checked_open

Scope = dict[str, Any]

# As in the inspect module, which is slow to load.
CO_COROUTINE = 0x80


class Return(BaseException):
    """A `return` in a ! statement, which ends the loop's item or the script."""


class Builtins(dict[str, Any]):
    """Python looks here last, so a name that is missing here is tried as a module."""

    def __init__(self) -> None:
        super().__init__(vars(builtins), __return__=Return, open=checked_open)
        # Importing urllib does not bring urllib.parse, so dotted names are noted for that moment.
        self.dotted: dict[str, set[str]] = {}

    def __missing__(self, name: str) -> Any:
        try:
            module = importlib.import_module(name)
        except ModuleNotFoundError as error:
            raise KeyError(name) if error.name == name else error
        for path in sorted(self.dotted.pop(name, ())):
            parent, _, last = path.rpartition(".")
            package = sys.modules.get(parent)
            if hasattr(package, "__path__") and not hasattr(package, last):
                with contextlib.suppress(ImportError):
                    importlib.import_module(path)
        return module


BUILTINS = Builtins()


class ReturnAsRaise(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        return node

    def visit_AsyncFunctionDef(self, node: ast.AsyncFunctionDef) -> ast.AST:
        return node

    def visit_Return(self, node: ast.Return) -> ast.AST:
        call = ast.Call(ast.Name("__return__", ast.Load()), [node.value] if node.value else [], [])
        return ast.copy_location(ast.Raise(call, None), node)


class Snippet:
    """A statement or an expression, compiled under the script's own name and line numbers."""

    def __init__(self, text: str, is_statement: bool, file: str, line: int) -> None:
        mode = "exec" if is_statement else "eval"
        try:
            # Under the script's name, an error's column would be measured on the file's line.
            tree = ast.parse(text, "<script>", mode)
        except SyntaxError:
            # Again at its real line, which Python's message may name.
            ast.parse("\n" * (line - 1) + text, "<script>", mode)
            raise
        self.tree = ast.fix_missing_locations(ReturnAsRaise().visit(tree))
        ast.increment_lineno(self.tree, line - 1)
        self.code = compile(self.tree, file, mode, ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, True)
        self.awaits = bool(self.code.co_flags & CO_COROUTINE)
        for node in ast.walk(self.tree):
            path = dotted_name(node) if isinstance(node, ast.Attribute) else None
            if path:
                BUILTINS.dotted.setdefault(path.partition(".")[0], set()).add(path)

    async def run(self, scope: Scope) -> Any:
        # A file that ended with an earlier item may not have been saved.
        OPEN_FILES.raise_failure()
        process = os.getpid()
        try:
            result = eval(self.code, scope)
            result = await result if self.awaits else result
            OPEN_FILES.raise_failure()
            return result
        except BaseException as error:
            if os.getpid() != process:
                end_fork(error)
            raise
        finally:
            # A > command writes to the same place, and must not overtake this output.
            sys.stdout.flush()
            sys.stderr.flush()


def end_fork(error: BaseException) -> NoReturn:
    """Ends a forked process with the status that Python would give it. The run is its parent's."""
    status = 1
    try:
        OPEN_FILES.save_in_fork()
        error = next(iter(OPEN_FILES.failures), error)
        code = error.code if isinstance(error, SystemExit) else error
        if code is None or isinstance(code, Return):
            status = 0
        elif isinstance(code, int):
            status = code & 0xFF
        else:
            print(describe_exception(error), file=sys.stderr, flush=True)
    finally:
        os._exit(status)


def dotted_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.Attribute):
        parent = dotted_name(node.value)
        return parent and f"{parent}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def script_scope() -> Scope:
    return {"__builtins__": BUILTINS, "__name__": "__main__"}


def prepare_interpreter() -> None:
    """Makes room for whatever a response may hold: deep nesting, long numbers, odd characters."""
    sys.setrecursionlimit(4000)
    getattr(sys, "set_int_max_str_digits", int)(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    OPEN_FILES.watch()


def restore_echo(frame: FrameType | None) -> None:
    """An abrupt exit from a password prompt would leave the terminal hiding what is typed."""
    while frame and frame.f_globals.get("__name__") != "getpass":
        frame = frame.f_back
    if frame and sys.platform != "win32":
        import termios

        with contextlib.suppress(OSError, termios.error), open("/dev/tty") as terminal:
            modes = termios.tcgetattr(terminal)
            modes[3] |= termios.ECHO
            termios.tcsetattr(terminal, termios.TCSAFLUSH, modes)


def describe_exception(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        has_status = isinstance(error.code, int)
        return f"the script exited with status {error.code}" if has_status else str(error.code)
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def line_of_exception(error: BaseException, file: str) -> int | None:
    """The innermost line of the script that was running."""
    line, entry = None, error.__traceback__
    while entry:
        if entry.tb_frame.f_code.co_filename == file:
            line = entry.tb_lineno
        entry = entry.tb_next
    return line


def is_output_closed() -> bool:
    """Whether the reader of standard output has gone. If so, what is left is thrown away."""
    if hasattr(select, "poll"):
        poller = select.poll()
        poller.register(1, select.POLLERR | select.POLLHUP)
        if not poller.poll(0):
            return False
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return True
