"""Clients that screen patient after patient, and retry whatever is not acknowledged."""

import hashlib
import json
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, count, repeat
from uuid import uuid4

import requests

from harness.servers import eventually
from harness.uploads import (
    URGENT,
    WELL,
    packed,
    part_body,
    patient_body,
    patient_item,
    pulse_csv,
    upload_body,
    upload_item,
    upload_path,
)

PHONES = 4
RETRY_S = 0.2
#: The workers keep up with this, even with one of them out of action.
GENTLE_PACE = 8
LONGEST_REST_S = 1
#: Far enough apart that a result shows which recording it came from.
HEART_RATES_BPM = (55, 65, 75, 85, 95)
PART_BYTES = 16 * 1024
NO_ANSWER = (requests.ConnectionError, requests.exceptions.ChunkedEncodingError)


@dataclass(frozen=True)
class Upload:
    """What a phone holds the server to, once it is acknowledged."""

    id: str
    data: dict
    status: str = "ok"
    sha256: str = ""
    heart_rate_bpm: float | None = None


def _pulse(number, first_line="recording"):
    """Its heart rate, and a file that no other upload has byte for byte."""
    rate = HEART_RATES_BPM[number % len(HEART_RATES_BPM)]
    return rate, f"# {first_line}\n# {uuid4()}\n".encode() + pulse_csv(heart_rate_bpm=rate)


class Stopped(Exception):
    pass


class Phones:
    """Use it with `with`. `sign_in` gives each phone its own client.

    After a request a phone rests `pace` times as long, so that the load suits the machine.
    """

    def __init__(self, sign_in, study):
        self.sign_in, self.study, self.pace = sign_in, study, GENTLE_PACE
        self.uploads = []
        #: Pairs of an analysis's id and the outcome that it must reach.
        self.screenings = []
        #: How often each thing happened: `unavailable`, `no answer` and `replayed`.
        self.met = Counter()
        #: Hold it to keep the phones from starting another visit.
        self.between_visits = threading.Lock()
        self._counting = threading.Lock()
        self._closing, self._stopped = threading.Event(), threading.Event()

    def __enter__(self):
        self._pool = ThreadPoolExecutor(PHONES)
        self._running = [self._pool.submit(self._work, self.sign_in(), n) for n in range(PHONES)]
        return self

    def __exit__(self, *_):
        self._stopped.set()
        self._pool.shutdown()

    def finish(self):
        """Let each phone end its visit, so that all that was sent is acknowledged."""
        self._closing.set()
        self.wait_for(lambda: all(phone.done() for phone in self._running), "the last visits")

    def wait_for(self, probe, what):
        """`eventually`, which also raises what went wrong in a phone."""

        def checked():
            found = probe()
            for phone in self._running:
                if phone.done():
                    phone.result()
            return found

        return eventually(checked, what)

    def wait_for_uploads(self, more):
        goal = len(self.uploads) + more
        while (done := len(self.uploads)) < goal:
            self.wait_for(lambda: len(self.uploads) > done, "an upload")

    def wait_to_meet(self, what, times=PHONES):
        goal = self.met[what] + times
        self.wait_for(lambda: self.met[what] >= goal, f"the phones to meet '{what}'")

    def _rest(self, response, **_):
        # A push gives the workers as much to do as several requests.
        longest_s = LONGEST_REST_S * (3 if response.url.endswith("push/") else 1)
        self._stopped.wait(min(self.pace * response.elapsed.total_seconds(), longest_s))

    def _work(self, api, phone):
        api.hooks["response"].append(self._rest)
        for visit in count():
            with self.between_visits:
                if self._closing.is_set():
                    return
            answers, outcome = (WELL, "low") if visit % 5 else (URGENT, "urgent")
            if (visit + phone) % 2:
                self.push_visit(api, answers, outcome, number=visit * 3)
                continue
            patient = self.enrol(api)
            ids = [self.answer(api, patient, answers)]
            ids += [self.record(api, patient, number=visit * 3 + n) for n in range(3)]
            self.screen(api, ids, outcome)

    def enrol(self, api):
        return self._send(api, "users/patients/", json=patient_body(self.study))

    def answer(self, api, patient, answers):
        body = upload_body(self.study, patient, answers)
        self._send(api, upload_path("questionnaire"), json=body)
        self.uploads.append(Upload(body["id"], answers))
        return body["id"]

    def record(self, api, patient, *, number=0, first_line="recording", status="ok"):
        """Upload a pulse, as JSON and as a form in turn."""
        rate, content = _pulse(number, first_line)
        body = upload_body(self.study, patient, content=content)
        form = {"id": body["id"], "metadata": json.dumps(body["metadata"])}
        how = {"data": form, "files": {"file": content}} if number % 2 else {"json": body}
        self._send(api, upload_path("pwa"), **how)
        digest = hashlib.sha256(content).hexdigest()
        self.uploads.append(Upload(body["id"], {}, status, digest, rate))
        return body["id"]

    def screen(self, api, ids, outcome):
        body = {"id": str(uuid4()), "measurement_ids": ids}
        self.screenings.append((self._send(api, "diagnostics/run_analysis/", json=body), outcome))

    def push_visit(self, api, answers, outcome, *, number):
        """A whole visit through `sync/push/`. Its last recording goes in parts."""
        patient, visit = patient_item(self.study), str(uuid4())
        items = [patient, upload_item(self.study, patient["id"], answers, visit=visit)]
        promised = {items[1]["id"]: Upload(items[1]["id"], answers)}
        for rate, content in map(_pulse, range(number, number + 3)):
            items.append(item := upload_item(self.study, patient["id"], {}, content, visit=visit))
            digest = hashlib.sha256(content).hexdigest()
            promised[item["id"]] = Upload(item["id"], {}, "ok", digest, rate)
        self._push(api, items[:-1], promised)
        received = 0
        while received < len(content):
            span = received, received + PART_BYTES
            part = part_body(item["id"], self.study, patient["id"], content, *span)
            received = self._answer(api, "sync/parts/", **packed(part)).json()["received"]
        self._push(api, [item | {"file": {"name": "large.csv", "size": len(content)}}], promised)
        self.screenings.append((visit, outcome))

    def _push(self, api, items, promised):
        """Each item is promised as soon as it is acknowledged, and the others are sent again."""
        while items:
            answers = self._answer(api, "sync/push/", **packed({"items": items})).json()["answers"]
            sent, items = items, []
            for item, answer in zip(sent, answers, strict=True):
                assert answer["id"] == item["id"]
                assert answer["status"] in (200, 201, 503), answer
                if answer["status"] == 503:
                    self._note(answer["body"]["error"]["code"])
                    items.append(item)
                    continue
                self._note("replayed", answer["status"] == 200)
                if item["id"] in promised:
                    self.uploads.append(promised[item["id"]])
            if items:
                self._stopped.wait(RETRY_S)

    def _send(self, api, path, **body):
        """The id that was acknowledged."""
        response = self._answer(api, path, **body)
        self._note("replayed", response.status_code == 200)
        return response.json()["id"]

    def _answer(self, api, path, **body):
        """The first success. Any error but one that says to retry fails the test."""
        for pause_s in chain([0], repeat(RETRY_S)):
            if self._stopped.wait(pause_s):
                break
            try:
                response = api.post(path, **body)
            except NO_ANSWER:
                self._note("no answer")
                continue
            if response.ok:
                return response
            assert response.status_code == 503, (path, response.status_code, response.text)
            assert response.headers["Retry-After"]
            self._note(response.json()["error"]["code"])
        raise Stopped

    def _note(self, what, times=1):
        with self._counting:
            self.met[what] += times
