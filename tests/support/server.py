"""A real `dsvrp serve` process on loopback, and the same routes within this process."""

import subprocess
import threading

import httpx
from starlette.testclient import TestClient

from dsvrp import Config, Day
from dsvrp.dynamic.simulator import known_at_dawn, timeline
from dsvrp.instances.native.problem_json import day_from_json, day_to_json, entry_of
from dsvrp.instances.native.result_json import result_from_json
from dsvrp.model.checker import check
from dsvrp.service.http.server import application
from dsvrp.service.storage.store import Store
from support.commands import DSVRP


class _Days:
    def open_day(self, day, **options):
        """The day's path, and the bodies of its later orders."""
        day = day if isinstance(day, Day) else Day(day)
        opening = day_to_json(Day(known_at_dawn(day), day.forecast))
        answer = self.post("/days", json=opening | options)
        network = day.problem.network
        orders = [entry_of(network[order.location]) | entry_of(order) for order in timeline(day)]
        return f"/days/{answer.raise_for_status().json()['id']}", orders

    def checked_result(self, path):
        result = result_from_json(self.get(f"{path}/plan").json())
        assert check(day_from_json(self.get(f"{path}/problem").json()).problem, result) == []
        return result


class Server(_Days, httpx.Client):
    def __init__(self, store, *flags):
        command = [*DSVRP, "serve", "--port", "0", "--store", store, *map(str, flags)]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        lines = (line for line in self.process.stderr if line.startswith("Serving on"))
        self.url = next(lines).split()[-1]
        self.log = []
        threading.Thread(target=self.log.extend, args=[self.process.stderr], daemon=True).start()
        super().__init__(base_url=self.url, timeout=300, trust_env=False)

    def __exit__(self, *details):
        self.process.kill()
        self.process.wait()
        super().__exit__(*details)


class Service(_Days, TestClient):
    """It starts at once, but can neither stream nor be killed."""

    def __init__(self, store, token=None, **settings):
        self.store = Store(store)
        config = Config(**{"scenarios": 2, "iterations": 20, "workers": 1} | settings)
        super().__init__(application(self.store, config, token), base_url="http://localhost")

    def __exit__(self, *details):
        super().__exit__(*details)
        self.store.close()
