# Failures, and what goes to standard error.
import os
import re
import sys
import urllib.parse
from dataclasses import dataclass

from snippets import Scope

WRONG_ANSWER, WRONG_INPUT, NO_ANSWER, LOCAL_FAILURE = 1, 2, 3, 4
CLOSED_PIPE = 141
LOG_LEVELS = ["debug", "info", "warning", "error", "fatal"]
SECRET_WORDS = {"TOKEN", "SECRET", "PASSWORD", "PASS", "KEY", "APIKEY", "AUTH"}


@dataclass
class Failure(Exception):
    exit_code: int
    message: str
    line: int | None = None


def is_secret_name(name: str) -> bool:
    words = re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)
    return any(word.upper() in SECRET_WORDS for word in words)


ENVIRONMENT_SECRETS = [value for name, value in os.environ.items() if is_secret_name(name)]


def secrets_in(scope: Scope) -> list[str]:
    named = [it for name, it in scope.items() if isinstance(it, str) and is_secret_name(name)]
    found = [*ENVIRONMENT_SECRETS, *named, *scope.get("__credentials__", ())]
    return sorted([secret for secret in found if len(secret) >= 4], key=len, reverse=True)


def mask(text: str, scope: Scope) -> str:
    for secret in secrets_in(scope):
        # Each character may be plain, or escaped for a URL or for JSON.
        pattern = "".join(
            f"(?:\\\\?{re.escape(it)}|{re.escape(urllib.parse.quote(it, '', errors='replace'))})"
            for it in secret
        )
        text = re.sub(pattern, "***", text)
    return re.sub(r"(://[^\s/:@]*:)[^\s/]+@", r"\1***@", text)


def excerpt(text: str, scope: Scope) -> str:
    line = mask(text[:65536], scope).strip().partition("\n")[0]
    return line if len(line) <= 200 else line[:200] + "..."


class Log:
    def __init__(self, level: str) -> None:
        self.shown = LOG_LEVELS[LOG_LEVELS.index(level) :]

    def write(self, level: str, text: str, scope: Scope) -> None:
        if level not in self.shown:
            return
        label = {"info": "", "fatal": "error: "}.get(level, f"{level}: ")
        # A server's control characters must not reach a terminal.
        safe = re.sub(r"[\0-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", mask(text, scope))
        sys.stderr.write(f"{label}{safe}\n")
