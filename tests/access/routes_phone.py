from client.phone import bundle
from tests.access.table import ANYONE, Route

ROUTES = [
    *(
        Route("GET", f"app/{name}", ANYONE, hides=ANYONE)
        for name in ("", "service-worker.js", "manifest.webmanifest")
    ),
    Route(
        "GET",
        "app/files/<slug:version>/<path:name>",
        ANYONE,
        ids=lambda scene: [bundle.current().version, "app/main.js"],
        hides=ANYONE,
    ),
]
