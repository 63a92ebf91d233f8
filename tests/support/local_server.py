"""A real `dsvrp serve` on loopback that can be killed and started again, and a client of it."""

import http.client
import json
import subprocess
import sys
import tempfile
import threading
from collections import deque
from typing import Any, Self


class LocalServer:
    def __init__(self, *flags: object) -> None:
        self._folder, self._flags, self.port = tempfile.TemporaryDirectory(), flags, 0

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def start(self) -> None:
        """On the same store and port as before."""
        flags = ["--port", self.port, "--store", f"{self._folder.name}/days", *self._flags]
        command = [sys.executable, "-m", "dsvrp", "serve", *map(str, flags)]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        self.log: deque[str] = deque(maxlen=40)
        for line in self.process.stderr:
            if line.startswith("Serving on"):
                break
            print(line, end="", file=sys.stderr)
        else:
            raise SystemExit("the server did not start")
        threading.Thread(target=self.log.extend, args=[self.process.stderr], daemon=True).start()
        self.port = int(line.rpartition(":")[2])
        self._connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=600)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self._connection.close()

    def ask(self, path: str, body: Any = None) -> Any:
        """The answer to a GET, or with a body to a POST. Raises `OSError` if none comes."""
        try:
            method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
            self._connection.request(method, path, text)
            answer = self._connection.getresponse()
            content = answer.read()
        except (OSError, http.client.HTTPException) as error:
            self._connection.close()
            raise OSError(error) from None
        if answer.status != 200:
            raise RuntimeError(f"{path} {body}: {answer.status} {content!r}\n{''.join(self.log)}")
        return json.loads(content)
