# The rate limit, redirects and retries.
import asyncio
import email.utils
import random
import re
import time
import urllib.parse
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from snippets import Scope
from standalone_exchange import Answer, Connections, NetworkFailure, Outgoing, outgoing
from standalone_matching import Match
from standalone_messages import WRONG_ANSWER, Failure, Log, excerpt, is_secret_name, secrets_in

PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
LONGEST_RETRY_AFTER = 300
MOST_REDIRECTS = 10


class Client:
    def __init__(self, options: Namespace, log: Log) -> None:
        self.options = options
        self.log = log
        self.connections = Connections(options.timeout)
        self.threads = ThreadPoolExecutor(options.max_concurrent)
        self.next_turn = 0.0
        # Until when each origin has asked to be left alone.
        self.holds: dict[str, float] = {}

    async def send(self, first: Outgoing, read: Callable[[Answer], Match], scope: Scope) -> Match:
        request, redirects, retries = first, 0, 0
        may_poll = self.options.retry_unsafe or first.method in ("GET", "HEAD")
        while True:
            has_retry = retries < self.options.retry
            wait = None
            try:
                answer = await self.exchange(request, scope)
                target = redirect_of(request, answer, scope)
                if target:
                    request, redirects = target, redirects + 1
                    if redirects > MOST_REDIRECTS:
                        raise NetworkFailure(first, "too many redirects (more than 10)", "final")
                    continue
                wait = retry_after(answer) if has_retry else None
                if wait is not None and wait > LONGEST_RETRY_AFTER:
                    self.warn(request, "giving up: Retry-After asks for over five minutes", scope)
                    has_retry = False
                elif wait is not None:
                    self.holds[origin_of(request.url)] = time.monotonic() + wait
                if not (has_retry and self.retries_status(request, answer.status)):
                    if answer.status >= 400 and not self.options.no_fail:
                        has_retry = False
                        raise status_failure(request, answer, scope)
                    return read(answer)
                reason = answer.status_line
            except NetworkFailure as failure:
                is_safe = failure.kind == "unknown" and self.may_repeat(request)
                if not (has_retry and (is_safe or failure.kind == "unsent")):
                    raise
                reason = failure.reason
            except Failure as failure:
                if not (has_retry and may_poll):
                    raise
                reason = failure.message
            retries += 1
            wait = self.back_off(retries) if wait is None else wait
            plan = f"retry {retries} of {self.options.retry} in {wait:.3g} s"
            self.warn(request, f"{reason}; {plan}", scope)
            # A redirected POST has been carried out: only the step that failed is repeated.
            if may_poll:
                request, redirects = first, 0
            await asyncio.sleep(wait)

    async def exchange(self, request: Outgoing, scope: Scope) -> Answer:
        while (held := self.holds.get(origin_of(request.url), 0) - time.monotonic()) > 0:
            await asyncio.sleep(held)
        if self.options.rate:
            turn = max(self.next_turn, time.monotonic())
            self.next_turn = turn + 1 / self.options.rate
            await asyncio.sleep(turn - time.monotonic())
        loop = asyncio.get_running_loop()
        answer = await loop.run_in_executor(self.threads, self.connections.exchange, request)
        self.log.write("info", f"{request.method} {request.url}\n\n{answer.status_line}\n", scope)
        return answer

    def may_repeat(self, request: Outgoing) -> bool:
        has_key = bool(request.headers.get("idempotency-key"))
        return self.options.retry_unsafe or has_key or request.method not in ("POST", "PATCH")

    def retries_status(self, request: Outgoing, status: int) -> bool:
        return status in (429, 503) or (status in PASSING_STATUSES and self.may_repeat(request))

    def back_off(self, retry: int) -> float:
        wait = self.options.base_delay * 2 ** min(retry - 1, 60) * random.uniform(1, 1.1)
        return float(min(wait, self.options.max_delay))

    def warn(self, request: Outgoing, text: str, scope: Scope) -> None:
        self.log.write("warning", f"{request.method} {request.url}: {text}", scope)


def status_failure(request: Outgoing, answer: Answer, scope: Scope) -> Failure:
    said = excerpt(answer.text, scope)
    message = f"{request.method} {request.url} answered {answer.status_line}"
    return Failure(WRONG_ANSWER, f"{message}: {said}" if said else message)


def origin_of(url: str) -> str:
    return "/".join(url.split("/")[:3])


def is_credential(header: str) -> bool:
    return header in ("authorization", "proxy-authorization", "cookie") or is_secret_name(header)


def redirect_of(request: Outgoing, answer: Answer, scope: Scope) -> Outgoing | None:
    location = answer.headers.get("location")
    if location is None or answer.status not in (301, 302, 303, 307, 308):
        return None
    try:
        location = location.encode("latin-1").decode(errors="replace")
        url = urllib.parse.urljoin(request.url, location)
        target = outgoing(request.method, url, {}, request.body)
    except (Failure, ValueError):
        reason = f"redirected to {excerpt(location, scope)}, which is not an http or https URL"
        raise NetworkFailure(request, reason, "final") from None
    becomes_get = (answer.status == 303 and request.method != "HEAD") or (
        answer.status < 303 and request.method == "POST"
    )
    if becomes_get:
        target.method, target.body = "GET", None
    leaves_origin = origin_of(target.url) != origin_of(request.url)
    secrets = secrets_in(scope)
    for name, value in request.headers.items():
        is_private = is_credential(name) or name == "host" or any(it in value for it in secrets)
        if not (leaves_origin and is_private) and not (becomes_get and name.startswith("content-")):
            target.headers[name] = value
    return target


def retry_after(answer: Answer) -> float | None:
    value = answer.headers.get("retry-after", "")
    if answer.status not in PASSING_STATUSES:
        return None
    if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", value):
        return float(value)
    date = email.utils.parsedate_tz(value)
    return max(0, email.utils.mktime_tz(date) - time.time()) if date else None
