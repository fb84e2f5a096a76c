"""Generated requests, valid and not, to every operation as every role.

For a deeper run: `FUZZ_EXAMPLES=50 FUZZ_SEED=2 pytest tests/fuzz/test_schemathesis.py`.
"""

import os
import random
import shutil
from collections import Counter

import hypothesis
import pytest
import schemathesis
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from harness.servers import PATIENCE_S, Api, Server, eventually
from tests.compatibility.openapi import committed
from tests.compatibility.reading import THIS_RELEASE, expected_of
from tests.fuzz.real import Real

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "3"))
SEED = int(os.environ.get("FUZZ_SEED", "1"))
#: The share of fields that get a real value. The rest keep what was generated.
REAL_SHARE = 0.85
#: The outsider is another study's admin. The admin is last, since its requests use things up.
CALLERS = ("nobody", "outsider", "patient", "health_worker", "clinician", "admin")
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
#: Another test holds the committed schema to the served one.
OPERATIONS = [(path, method) for path, each in committed()["paths"].items() for method in each]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """On a copy of the committed data folder, which has one of everything."""
    limits = ("PYMEDSERVER_RATE_LIMIT", "PYMEDSERVER_ANONYMOUS_RATE_LIMIT")
    env, made = dict.fromkeys(limits, str(10**9)), expected_of(THIS_RELEASE)
    server = Server(tmp_path_factory.mktemp("fuzz"), env=env, demo=False)
    shutil.copytree(THIS_RELEASE / "data", server.data_dir)
    with server:
        server.found_study("outsider")
        server.study = made["study"]
        server.accounts = made["accounts"] | {"outsider": server.studies[0]["accounts"]["admin"]}
        server.callers = {name: sign_in(server, name) for name in CALLERS}
        server.failed = server.callers["admin"].list("diagnostics/view_results/", statuses="failed")
        yield server


@pytest.fixture(scope="module")
def schema(server):
    loaded = schemathesis.openapi.from_url(f"{server.url}/apis/schema/")
    loaded.config.generation.update(with_security_parameters=False)
    return loaded


def sign_in(server, caller):
    api = Api(server.url)
    return api if caller == "nobody" else api.sign_in(server.accounts[caller])


def generated(operation, mode):
    """Made once and sent by every caller, since making a case costs more than sending it."""
    cases = []

    @hypothesis.seed(SEED)
    @hypothesis.settings(
        max_examples=EXAMPLES,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        database=None,
        deadline=None,
    )
    @hypothesis.given(operation.as_strategy(generation_mode=mode))
    def collect(case):
        cases.append(case)

    try:
        collect()
    except (hypothesis.errors.Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode is GenerationMode.NEGATIVE  # It takes no input that could be wrong.
    return cases


def made_real(case, real, draw, share):
    def chosen():
        return draw.random() < share

    in_path = {"id": real.id_in_path()} if case.path_parameters and chosen() else None
    return case.operation.Case(
        path_parameters=in_path or case.path_parameters,
        query=real.mixed(case.query, None, chosen),
        body=real.mixed(case.body, case.media_type, chosen),
        media_type=case.media_type,
    )


@pytest.mark.parametrize(("path", "method"), OPERATIONS)
def test_no_server_error_and_no_departure_from_the_schema(server, schema, path, method):
    operation, callers = schema[path][method], server.callers
    real = Real(callers["admin"], server.study, path)
    draw, statuses = random.Random(SEED), Counter()
    cases = [case for mode in GenerationMode for case in generated(operation, mode)]
    for number, blank in enumerate(cases):
        case = made_real(blank, real, draw, REAL_SHARE if number else 1)
        for name, api in callers.items():
            response = case.call_and_validate(session=api, checks=CHECKS, timeout=PATIENCE_S)
            statuses[response.status_code] += 1
            if name == "outsider":
                assert b"Simulated patient" not in response.content
            if path == "/apis/auth/logout/":
                callers[name] = sign_in(server, name)
    print(dict(statuses))
    assert statuses.keys() - {401, 403, 404}, "No request got past the door."


def test_afterwards_every_result_has_finished_and_no_error_was_logged(server):
    admin = server.callers["admin"]
    eventually(lambda: not admin.list("diagnostics/view_results/", statuses="pending"))
    assert admin.list("diagnostics/view_results/", statuses="failed") == server.failed
    assert '"level": "ERROR"' not in server.log.read_text()
