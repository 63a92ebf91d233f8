"""One request to a server, with its timeout, its retries and the server's `Retry-After`."""

import json
import time
from contextlib import suppress
from typing import NamedTuple

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, NewConnectionError, SSLError

from dsvrp.model.base.errors import InputError, RoadsError

AT_ONCE = 4  # requests
_BACK_OFF = (0.2, 0.4, 0.8)  # seconds before each retry
_PASSING = (408, 429, 500, 502, 503, 504)
_TOO_LONG = (413, 414, 431)
_LARGEST_REPLY = 64 << 20  # bytes; a block's reply has some 200 kB


class RefusedError(RoadsError):
    """OSRM understood the request, and refused it with this `code`."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Peer(NamedTuple):
    """A server, as messages speak of it: `limit` is what sets the time that it is allowed."""

    title: str
    program: str
    limit: str
    error: type[InputError]


class _HttpReply(NamedTuple):
    status: int
    body: bytes
    retry_after: float | None


class Client:
    """Any thread may call it. It follows no redirect and no proxy: the user named one server.

    After each attempt it is quiet for `interval` seconds.
    """

    def __init__(self, peer: Peer, login: str, timeout: float, interval: float = 0.0) -> None:
        self._peer, self._timeout, self._interval = peer, timeout, interval
        headers = urllib3.make_headers(user_agent="dsvrp", basic_auth=login or None)
        self._pool = urllib3.PoolManager(maxsize=AT_ONCE, retries=False, headers=headers)
        self._quiet_until = 0.0  # a `Retry-After` holds for every thread

    def get(self, url: str) -> bytes:
        """The body of a good reply, within the timeout, retries and waits included."""
        allowed = self._timeout + self._interval * (len(_BACK_OFF) + 1)
        deadline, pauses = time.monotonic() + allowed, iter(_BACK_OFF)
        while True:
            time.sleep(max(self._quiet_until - time.monotonic(), 0))
            try:
                reply = self._attempt(url, deadline)
            except (HTTPError, OSError) as error:
                fault, asked = self._describe_failure(error), None
            else:
                if reply.status not in _PASSING:
                    return self._body(reply)
                fault, asked = f"answers with status {reply.status}", reply.retry_after
            finally:
                self._quiet_until = max(self._quiet_until, time.monotonic() + self._interval)
            pause = max(asked, _BACK_OFF[0]) if asked else next(pauses, None)
            if pause is None or time.monotonic() + pause >= deadline:
                waits = f", and asks to wait {asked:.0f} s; {self._limit}" if asked else ""
                raise self.error(fault + waits)
            if asked:
                self._quiet_until = max(self._quiet_until, time.monotonic() + pause)
            time.sleep(pause)

    def error(self, fault: str) -> InputError:
        return self._peer.error(self._sentence(fault))

    def _sentence(self, fault: str) -> str:
        return f"{self._peer.title} {fault}"

    @property
    def _limit(self) -> str:
        return f"{self._peer.limit} allows {self._timeout:g} s"

    def _attempt(self, url: str, deadline: float) -> _HttpReply:
        # Half of the time at most, so that one stalled connection leaves room for another.
        patience = max(min(deadline - time.monotonic(), self._timeout / 2), 1e-3)
        response = self._pool.request(
            "GET", url, timeout=patience, redirect=False, preload_content=False
        )
        body = bytearray()
        try:
            while chunk := response.read1(1 << 16):
                body += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(body) > _LARGEST_REPLY:
                    raise self.error("sends a reply without an end")
        except BaseException:
            response.close()
            raise
        finally:
            response.release_conn()
        retry_after = None
        with suppress(InvalidHeader):
            retry_after = urllib3.Retry().get_retry_after(response)
        return _HttpReply(response.status, bytes(body), retry_after)

    def _describe_failure(self, error: Exception) -> str:
        if isinstance(error, NewConnectionError):
            return f"cannot be reached: {getattr(error.__cause__, 'strerror', None) or 'no answer'}"
        if isinstance(error, TimeoutError | urllib3.exceptions.TimeoutError):
            return f"is too slow to answer; {self._limit}"
        if isinstance(error, SSLError):
            return f"fails the TLS handshake: {error}"
        return "breaks the connection off, or does not speak HTTP"

    def _body(self, reply: _HttpReply) -> bytes:
        if reply.status == 200:
            return reply.body
        if reply.status in _TOO_LONG:
            raise RefusedError(self._sentence("finds the request too long"), "TooBig")
        refusal = None
        with suppress(ValueError, RecursionError):
            refusal = json.loads(reply.body)
        if isinstance(refusal, dict) and "code" in refusal:
            code, message = str(refusal["code"]), str(refusal.get("message", ""))
            raise RefusedError(self._sentence(f"refuses: {code:.40}: {message:.200}"), code)
        hints = {
            3: "name the address that it redirects to",
            4: f"is it {self._peer.program}, and at that path?",
        }
        hint = "it needs a login or a key" if reply.status in (401, 403) else None
        hint = hint or hints.get(reply.status // 100, "it is out of order")
        raise self.error(f"answers with status {reply.status}: {hint}")
