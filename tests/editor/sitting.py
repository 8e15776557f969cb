"""The editor in this process, driven as its page drives it."""

import time
from contextlib import contextmanager

import httpx

from gtfs_crew.editor.opening import EditOptions, open_session
from gtfs_crew.editor.server import serving


class Refused(Exception):
    def __init__(self, response):
        self.status, self.code = response.status_code, response.json()["code"]
        super().__init__(response.json()["error"])


class Tab:
    """Keeps a day up to date from the answers to its own changes alone."""

    def __init__(self, client, day=0):
        self.client = client
        self.show(day)

    def get(self, path, **query):
        return self._content(self.client.get(f"api/{path}", params=query))

    def ask(self, path, **body):
        return self._content(self.client.post(f"api/{path}", json={"day": self.day["day"], **body}))

    def show(self, day):
        self.day = self.get("day", day=day)
        self.revision = self.day["revision"]
        self.duties = {duty["id"]: duty for duty in self.day["duties"]}

    def change(self, path, **body):
        answer = self.ask(path, revision=self.revision, **body)
        self.revision = answer.get("state", answer)["revision"]
        if answer.get("reload"):
            self.show(self.day["day"])
        elif (delta := answer.get("delta")) and delta["day"] == self.day["day"]:
            self.duties = {name: duty for name, duty in self.duties.items() if name not in delta["gone"]}
            self.duties |= {duty["id"]: duty for duty in delta["duties"]}
            self.day |= {key: delta[key] for key in ("totals", "faults", "open", "pins", "limits", "instructions")}
        return answer

    def edit(self, op, **fields):
        return self.change("edit", edit={"op": op, **fields})

    def finished(self):
        """The job once it has ended; None for a cut, which the server takes by itself."""
        while (job := self.get("state")["job"]) and job["state"] == "running":
            time.sleep(0.02)
        return job

    @property
    def totals(self):
        return self.day["totals"]

    @property
    def work(self):
        return {name: sorted(t for piece in own["work"] for t in piece["tasks"]) for name, own in self.duties.items()}

    @staticmethod
    def _content(response):
        if response.status_code != 200:
            raise Refused(response)
        return response.json()


@contextmanager
def sitting(source, schedule, **options):
    session = open_session(source, schedule, EditOptions(threads=1, **options))
    with (
        serving(session) as address,
        httpx.Client(base_url=address, trust_env=False, verify=False, timeout=None) as client,
    ):
        yield Tab(client)


def at(town, schedule, **options):
    return sitting(town.feed, schedule, **town.options | options)
