"""A real nginx with TLS on loopback, set up by the lines that the guide to tracking gives."""

import re
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

_GUIDE = Path(__file__).parents[2] / "docs" / "guides" / "tracking.md"
_BUFFERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


class LocalNginx:
    """It can be stopped and started again, at the same `url`. Its certificate is self-signed."""

    def __init__(self, inner: str) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        folder = self._scratch.name
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self.url = f"https://127.0.0.1:{self._port}/vans/"
        signing = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=vans"]
        signing += ["-keyout", "example.org.key", "-out", "example.org.pem"]
        subprocess.run(signing, cwd=folder, check=True, capture_output=True)
        server = re.findall(r"```nginx\n(.*?)```", _GUIDE.read_text(encoding="utf-8"), re.S)[0]
        own = {"443": f"127.0.0.1:{self._port}", "/etc/ssl": folder, "http://127.0.0.1:8000": inner}
        server = re.sub("|".join(map(re.escape, own)), lambda found: own[found[0]], server)
        paths = "".join(f"{name}_temp_path {name};" for name in _BUFFERS)
        Path(folder, "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}"
            f"http {{ access_log off; {paths} {server} }}"
        )

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._scratch.cleanup()

    def start(self) -> None:
        command = ["nginx", "-p", self._scratch.name, "-c", "nginx.conf", "-e", "stderr"]
        self._process = subprocess.Popen(command)
        while self._process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self._port)):
                return
            time.sleep(0.02)
        raise RuntimeError("nginx stopped at its start")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
