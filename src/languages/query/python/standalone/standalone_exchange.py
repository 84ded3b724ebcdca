# One request and its answer.
import base64
import gzip
import http.client
import re
import socket
import ssl
import urllib.error
import urllib.parse
import urllib.request
import zlib
from dataclasses import dataclass
from email.message import Message

from standalone_filling import escape_unsafe, well_formed
from standalone_messages import NO_ANSWER, WRONG_ANSWER, WRONG_INPUT, Failure

LARGEST_BODY = 256 * 1024 * 1024


@dataclass
class Outgoing:
    method: str
    url: str
    # By lower-case name.
    headers: dict[str, str]
    body: bytes | None


@dataclass
class Answer:
    status: int
    headers: Message
    body: bytes

    @property
    def status_line(self) -> str:
        return f"{self.status} {http.client.responses.get(self.status, '')}".strip()

    @property
    def text(self) -> str:
        is_utf16 = self.body[:2] in (b"\xff\xfe", b"\xfe\xff")
        charset = "utf-16" if is_utf16 else self.headers.get_content_charset("utf-8")
        if charset in ("iso-8859-1", "latin1", "us-ascii"):
            charset = "cp1252"
        try:
            return self.body.decode(charset, "replace").removeprefix("\ufeff")
        except LookupError:
            return self.body.decode("utf-8-sig", "replace")


class NetworkFailure(Failure):
    def __init__(self, request: Outgoing, reason: str, kind: str) -> None:
        """The kind is "unsent", "unknown" if the server may have acted, or "final"."""
        super().__init__(NO_ANSWER, f"{request.method} {request.url}: {reason}")
        self.reason = reason
        self.kind = kind


def outgoing(method: str, url: str, headers: dict[str, str], body: bytes | None) -> Outgoing:
    """Spells the URL as a browser would, and moves its login into a header."""
    if not re.match(r"\s*https?://[^/\\]", url, re.IGNORECASE):
        raise Failure(WRONG_INPUT, f"not an http or https URL: {url}")
    try:
        parts = urllib.parse.urlsplit(url.strip())
        login, _, host = parts.netloc.rpartition("@")
        if parts.port == {"http": 80, "https": 443}[parts.scheme]:
            host = host.rpartition(":")[0]
        host = host.encode("idna").decode().lower()
    except ValueError:
        raise Failure(WRONG_INPUT, f"not a valid URL: {url}") from None
    if login:
        pair = urllib.parse.unquote_to_bytes(login if ":" in login else f"{login}:")
        headers = {"authorization": f"Basic {base64.b64encode(pair).decode()}", **headers}
    path = escape_unsafe(r'[^!-~]|["<>`{}^]', without_dot_segments(parts.path))
    query = escape_unsafe(r"""[^!-~]|["'<>]""", parts.query)
    return Outgoing(method, f"{parts.scheme}://{host}{path}{query and '?'}{query}", headers, body)


def without_dot_segments(path: str) -> str:
    segments = path.replace("\\", "/").split("/")[1:]
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    return "/" + "/".join(kept + [""] if segments[-1:] in (["."], [".."]) else kept)


class Connections:
    """Sends with cookies and the environment's proxies. It follows no redirect."""

    def __init__(self, timeout: float) -> None:
        self.timeout = timeout
        self.opener = urllib.request.OpenerDirector()
        self.opener.addheaders = [("User-Agent", "barb"), ("Accept", "*/*")]
        self.opener.add_handler(urllib.request.ProxyHandler())
        self.opener.add_handler(urllib.request.HTTPHandler())
        self.opener.add_handler(urllib.request.HTTPSHandler())
        self.opener.add_handler(urllib.request.HTTPCookieProcessor())

    def exchange(self, request: Outgoing) -> Answer:
        headers = {
            name: well_formed(value).encode().decode("latin-1")
            for name, value in request.headers.items()
            if name not in ("content-length", "transfer-encoding")
        }
        prepared = urllib.request.Request(request.url, request.body, headers, method=request.method)
        try:
            with self.opener.open(prepared, timeout=self.timeout or None) as response:
                body = read_body(response)
                return Answer(response.status, response.headers, body)
        except (OSError, http.client.HTTPException, EOFError, zlib.error) as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            raise NetworkFailure(request, *explain(cause)) from None


def read_body(response: http.client.HTTPResponse) -> bytes:
    is_compressed = response.headers.get("content-encoding") == "gzip"
    body = (gzip.GzipFile(fileobj=response) if is_compressed else response).read(LARGEST_BODY + 1)
    if len(body) > LARGEST_BODY:
        raise Failure(WRONG_ANSWER, "the response is larger than the limit of 256 MiB")
    if response.length:
        raise http.client.IncompleteRead(b"")
    return body


def explain(cause: object) -> tuple[str, str]:
    if isinstance(cause, ConnectionRefusedError):
        return "connection refused", "unsent"
    if isinstance(cause, socket.gaierror):
        return "the host name was not found", "unsent"
    if isinstance(cause, ssl.SSLCertVerificationError):
        return f"the certificate is not trusted: {cause.verify_message}", "final"
    if isinstance(cause, TimeoutError):
        return "timed out", "unknown"
    if isinstance(cause, (http.client.IncompleteRead, EOFError)):
        return "the body was cut off before its end", "unknown"
    return str(cause), "unknown"
