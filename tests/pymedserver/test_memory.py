"""What a web process keeps after it has answered."""

import gc
import weakref

import pytest

from pymedserver import memory


@pytest.mark.django_db
@pytest.mark.parametrize(("long_from", "freed"), [(10, True), (memory.LARGE_BYTES, False)])
def test_only_a_long_answer_is_freed_by_the_next_request(client, monkeypatch, long_from, freed):
    monkeypatch.setattr(memory, "LARGE_BYTES", long_from)
    gc.disable()
    try:
        answered = weakref.ref(client.get("/apis/users/me/").wsgi_request)
        client.get("/apis/users/me/")
        assert (answered() is None) == freed
    finally:
        gc.enable()
