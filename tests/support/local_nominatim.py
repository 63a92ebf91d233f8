"""A real Nominatim on loopback. It needs PostgreSQL with PostGIS, and osm2pgsql."""

import getpass
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from shutil import chown


@contextmanager
def running(program: Path, map_file: Path) -> Iterator[str]:
    """The URL of a server that stops on leaving. `program` is Nominatim's own command."""
    with tempfile.TemporaryDirectory() as project, _postgres() as database:
        dsn = f"pgsql:dbname=nominatim;host=127.0.0.1;port={database};user=postgres"
        where = {"cwd": project, "env": os.environ | {"NOMINATIM_DATABASE_DSN": dsn}}
        _run(program, "import", "--osm-file", map_file.resolve(), "--offline", **where)
        port = _free_port()
        command = [program, "serve", "--server", f"127.0.0.1:{port}"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, **quiet, **where) as server:
            try:
                while server.poll() is None:
                    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                        break
                    time.sleep(0.1)
                else:
                    raise RuntimeError("nominatim serve stopped at its start")
                yield f"http://127.0.0.1:{port}"
            finally:
                server.kill()


@contextmanager
def _postgres() -> Iterator[int]:
    """The port of a database of its own. PostgreSQL refuses to run as root."""
    programs = Path(_run("pg_config", "--bindir").strip())
    user = "postgres" if getpass.getuser() == "root" else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            chown(folder, user)
        data, port, who = Path(folder, "data"), _free_port(), {"user": user, "cwd": folder}
        _run(programs / "initdb", "-D", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", **who)
        options = f"-h 127.0.0.1 -p {port} -k {folder} -c fsync=off"
        _run(programs / "pg_ctl", "-D", data, "-l", "log", "-o", options, "-w", "start", **who)
        try:
            login = ["-h", "127.0.0.1", "-p", str(port), "-U", "postgres"]
            _run(programs / "createuser", *login, "www-data")
            yield port
        finally:
            _run(programs / "pg_ctl", "-D", data, "-m", "fast", "-w", "stop", **who)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _run(*command: str | Path, **options) -> str:
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{Path(command[0]).name} failed: {done.stderr.strip()[-500:]}")
    return done.stdout
