"""Input that is too large is refused with little work, by a server whose memory is capped."""

import gzip
import json
import resource
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from uuid import uuid4

import psutil
import pytest

from harness.servers import PATIENCE_S, Api, Server, eventually
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path
from tests.fuzz import bombs
from tests.fuzz.bombs import MB
from tests.fuzz.real import ROSTER

MOST_RESIDENT_BYTES = 300_000_000
#: Processor time, which other work on the machine does not add to. Most cases take under 0.3 s.
MOST_CPU_S = 5
JSON = {"Content-Type": "application/json"}


class Capped:
    def __init__(self, server):
        self.study = server.found_study()
        self.port, self.api = server.port, server.api("admin")
        self.patient = self.api.ok("users/patients/", patient_body(self.study))["id"]
        # So that no first import is charged to a refusal.
        assert self.upload("pwa", pulse_csv()).ok
        assert self.roster(ROSTER).ok
        eventually(lambda: not self.api.list("diagnostics/view_results/", statuses="pending"))
        self.process = psutil.Process(server.process.pid)
        self.family = [self.process, *self.process.children()]
        for process in self.family:
            # The kernel caps what is mapped, much of which is never touched (threads' stacks).
            memory = process.memory_info()
            most = memory.data + MOST_RESIDENT_BYTES - memory.rss
            process.rlimit(resource.RLIMIT_DATA, (most, most))

    def cpu_s(self):
        return sum(sum(process.cpu_times()[:2]) for process in self.family)

    def upload(self, kind, content, **parts):
        body = upload_body(self.study, self.patient)
        form = {"id": body["id"], "metadata": json.dumps(body["metadata"])} | parts
        return self.api.post(upload_path(kind), data=form, files={"file": content})

    def status_of(self, method, path, headers):
        """Headers alone, on a connection that the server may then close."""
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)) as connection:
            connection.request(method, f"/apis/{path}", headers=dict(self.api.headers) | headers)
            return connection.getresponse().status

    def roster(self, content):
        return self.api.post("users/roster/", data={"study": self.study}, files={"file": content})


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("limits"), demo=False) as server:
        yield Capped(server)


@pytest.fixture(autouse=True)
def with_little_work(capped):
    """Also fails if a process died, or no longer takes a good upload."""
    before = capped.cpu_s()
    yield
    assert capped.cpu_s() - before < MOST_CPU_S
    assert capped.upload("pwa", pulse_csv()).status_code == 201


def assert_refused(response):
    assert response.status_code in (400, 413), response.text[:300]
    assert 0 < len(response.json()["error"]["message"]) < 1000


@pytest.mark.parametrize(
    ("path", "media_type"),
    [
        ("auth/login/", "application/json"),
        (upload_path("pwa"), "application/json"),
        (upload_path("pwa"), "multipart/form-data; boundary=x"),
        ("sync/push/", "application/json"),
        ("sync/parts/", "application/json"),
        ("analyze/ecg/", "multipart/form-data; boundary=x"),
        ("users/roster/", "multipart/form-data; boundary=x"),
    ],
)
def test_a_huge_body_is_refused_before_it_is_sent(capped, path, media_type):
    headers = {"Content-Type": media_type, "Content-Length": 10**12}
    assert capped.status_of("POST", path, headers) == 413


@pytest.mark.parametrize("megabytes", [26, 100])
def test_a_file_over_the_limit(capped, megabytes):
    assert capped.upload("pwa", b"0,1\n" * (megabytes * MB // 4)).status_code == 413


def test_several_of_the_largest_bodies_fit_at_once(capped):
    body = json.dumps(upload_body(capped.study, capped.patient, content=bytes(25 * MB))).encode()

    def send(_):
        url, headers = f"{capped.api.url}/apis/{upload_path('pwa')}", capped.api.headers
        with Api(url) as api:
            return api.post(url, data=body, headers=dict(headers) | JSON)

    with ThreadPoolExecutor(3) as pool:
        for response in pool.map(send, range(3)):
            assert response.json()["error"]["code"] == "unreadable_file"


JSON_BOMBS = {
    "deep": lambda: b"[" * 10_000 + b"]" * 10_000,
    "deeper": lambda: b'{"a":' * 5_000_000,
    "wide": lambda: b"[" + b"{}," * 10_000_000 + b"0]",
    "long number": lambda: b"1" * 30 * MB,
    "long key": lambda: b'{"' + b"k" * 30 * MB + b'": 1}',
    "wide characters": lambda: '{"id": "\U0001f600'.encode() + b"k" * 33 * MB + b'"}',
}


@pytest.mark.parametrize("name", JSON_BOMBS)
def test_json_that_is_too_deep_or_too_wide(capped, name):
    text = JSON_BOMBS[name]()
    assert_refused(capped.api.post(upload_path("pwa"), data=text, headers=JSON))
    assert_refused(capped.api.post("auth/login/", data=text[:MB], headers=JSON))
    assert_refused(capped.upload("pwa", pulse_csv(), data=text[:MB]))


def test_a_compressed_body_is_not_inflated(capped):
    body, headers = gzip.compress(b" " * MB) * 500, JSON | {"Content-Encoding": "gzip"}
    assert_refused(capped.api.post(upload_path("pwa"), data=body, headers=headers))


def gzip_of_500_mb():
    packer = zlib.compressobj(1, wbits=31)
    return b"".join(packer.compress(bytes(MB)) for _ in range(500)) + packer.flush()


PACKED = gzip.compress(json.dumps({"items": [{"id": str(uuid4())}]}).encode())
BADLY_PACKED = {
    "bomb": (gzip_of_500_mb, "gzip", 413, "at most 4 MB"),
    "cut": (lambda: PACKED[:-5], "gzip", 400, "stops before its end"),
    "damaged": (lambda: PACKED[:-8] + bytes(8), "gzip", 400, "damaged"),
    "joined": (lambda: PACKED * 2, "gzip", 400, "follows the end"),
    "not packed": (lambda: b"{}", "gzip", 400, "not gzip"),
    "not declared": (lambda: PACKED, "identity", 400, "send Content-Encoding"),
    "brotli": (lambda: PACKED, "br", 415, "gzip, or none"),
    "wide": (lambda: gzip.compress(b"[" + b"{}," * MB + b"0]"), "gzip", 413, "20000 values"),
    "deep": (lambda: gzip.compress(b"[" * 10_000), "gzip", 400, "levels deep"),
    "quotes": (lambda: gzip.compress(b'"' + b'\\"' * MB), "gzip", 400, "not valid"),
}


@pytest.mark.parametrize("name", BADLY_PACKED)
def test_a_push_or_a_part_that_is_badly_packed(capped, name):
    make, encoding, status, words = BADLY_PACKED[name]
    body, headers = make(), JSON | {"Content-Encoding": encoding}
    for path in ("sync/push/", "sync/parts/"):
        response = capped.api.post(path, data=body, headers=headers)
        assert response.status_code == status
        assert words in response.json()["error"]["message"]


def test_a_push_of_too_many_items(capped):
    response = capped.api.post("sync/push/", json={"items": [{"id": str(uuid4())}] * 101})
    assert_refused(response)
    assert "100" in response.json()["error"]["fields"]["items"][0]


def test_a_form_of_very_many_parts(capped):
    assert_refused(capped.upload("pwa", pulse_csv(), **{f"data.{n}": "1" for n in range(20_000)}))


@pytest.mark.parametrize("count", [15_000, 200_000])
@pytest.mark.parametrize("route", ["run_analysis", "reanalyse", "add_analysis"])
def test_a_huge_list_of_ids_in_a_body(capped, route, count):
    response = capped.api.post(
        f"diagnostics/{route}/", json={"measurement_ids": [str(uuid4())] * count}
    )
    assert_refused(response)
    assert response.status_code == 413 or "measurement_ids" in response.json()["error"]["fields"]


def test_a_huge_list_of_ids_in_a_query(capped):
    ids = ",".join([str(uuid4())] * 2000)
    assert capped.status_of("GET", f"diagnostics/view_measurements/?ids={ids}", {}) == 414


@pytest.mark.parametrize(
    "bomb",
    [
        bombs.zip_of_500_mb,
        bombs.xlsx_of_500_mb,
        bombs.xlsx_with_a_row_of_millions_of_cells,
        bombs.xlsx_with_millions_of_styles,
        bombs.xlsx_with_one_far_cell,
        bombs.xlsx_of_nested_entities,
    ],
)
def test_a_zip_or_xlsx_bomb(capped, bomb):
    assert len(bomb()) < 5 * MB
    assert_refused(capped.upload("pwa", bomb()))
    assert_refused(capped.upload("ecg", bomb()))
    assert_refused(capped.roster(bomb()))


YEARS = {
    "pulse": ("pwa", lambda: bombs.csv_of_years(["ppg"]), {}),
    "probes": ("pwv", lambda: bombs.csv_of_years(["ear", "toe"]), {}),
    "ecg": ("ecg", lambda: bombs.csv_of_years(["ecg"]), {}),
    "dates": ("pwa", bombs.csv_of_dates_years_apart, {}),
    "rate": ("pwa", bombs.csv_with_no_times, {"data.rate_hz": "0.000001"}),
    "sound": ("heart_sound", bombs.wav_at_one_sample_a_second, {}),
    "video": ("pwa", bombs.video_with_frames_days_apart, {}),
}


@pytest.mark.parametrize("name", YEARS)
def test_times_that_imply_years_of_samples(capped, name):
    kind, content, parts = YEARS[name]
    assert_refused(capped.upload(kind, content(), **parts))
