"""A proxy on loopback that rewrites Host, takes a prefix off, adds no header, and can misbehave."""

import http.client
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PREFIX = "/vans"


class Proxy(ThreadingHTTPServer):
    """`fault` is called with each request. What it returns, unless `None`, happens in its place.

    That is a status with a body, or "cut" to lose the request, or "lost" to lose only its answer.
    """

    def __init__(self, inner):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.inner, self.fault = inner.removeprefix("http://"), lambda request: None
        self.url = f"http://127.0.0.1:{self.server_port}{PREFIX}"
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *details):
        self.shutdown()
        super().__exit__(*details)


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = self.server.fault(self) if self.path.startswith(f"{PREFIX}/") else (404, "")
        with suppress(OSError):
            if isinstance(fault, tuple):
                self.answer(fault[0], [], [fault[1].encode()])
            elif fault != "cut":
                self.pass_on(body, is_answered=fault != "lost")

    def pass_on(self, body, is_answered):
        headers = {name: value for name, value in self.headers.items() if name.lower() != "host"}
        with closing(http.client.HTTPConnection(self.server.inner)) as inner:
            inner.request(self.command, self.path.removeprefix(PREFIX), body or None, headers)
            answer = inner.getresponse()
            if is_answered:
                kept = [own for own in answer.getheaders() if own[0] != "transfer-encoding"]
                self.answer(answer.status, kept, iter(answer.read1, b""))

    def answer(self, status, headers, chunks):
        self.send_response_only(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.writelines(chunks)

    do_GET = do_POST = do_DELETE = do_OPTIONS = relay  # noqa: N815 (as http.server calls them)
