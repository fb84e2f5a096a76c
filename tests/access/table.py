"""How a route is described for `test_routes.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

#: Callers. `outsider` is the admin of another study; `stranger` has an account and no study.
ADMINS = frozenset({"admin"})
CLINICAL = ADMINS | {"clinician"}
STAFF = CLINICAL | {"worker"}
MEMBERS = STAFF | {"patient"}
SIGNED_IN = MEMBERS | {"outsider", "stranger"}
ANYONE = SIGNED_IN | {"nobody"}


@dataclass(frozen=True)
class Route:
    """One method of one URL pattern, tried on the first study's things.

    Callers in `allowed` get a 2xx (or, from a page, a redirect elsewhere than to sign in).
    Other members get 403, non-members 404, and nobody 401 (from a page, the sign-in).
    No refused call may change anything, and no answer may show what its caller may not see.
    """

    method: str
    #: As in the URLconf, whole: "apis/users/patients/<uuid:id>/".
    pattern: str
    allowed: frozenset[str]
    #: From the `Scene` to the value of each `<...>` in the pattern, in order.
    ids: Callable[[Any], list[Any]] = lambda scene: []
    #: From the `Scene` to the query (GET), the JSON body (API) or the form (pages).
    data: Callable[[Any], dict[str, Any]] = lambda scene: {}
    #: A caller's status, where it is not the usual refusal.
    otherwise: dict[str, int] | None = None
    #: Who must find the study's things in the answer. This proves that the leak check can see.
    shows: frozenset[str] = frozenset()
    #: Who must not, though they may call the route.
    hides: frozenset[str] = frozenset()
    #: Send `data` as a multipart form.
    multipart: bool = False

    def __str__(self):
        return f"{self.method} {self.pattern}"
