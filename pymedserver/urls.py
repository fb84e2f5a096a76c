from csp.constants import SELF, UNSAFE_INLINE
from csp.decorators import csp_update
from django.urls import include, path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView

from core.api import failures
from pymedserver.health import healthz
from pymedserver.metrics import metrics

_swagger = SpectacularSwaggerSplitView.as_view(url_name="schema", authentication_classes=[])

urlpatterns = [
    path("apis/", include("users.urls")),
    path("apis/", include("measurements.urls")),
    path("apis/", include("analysis.urls")),
    path("apis/", include("care.urls")),
    path("apis/", include("sync.urls")),
    path("apis/", include("reports.urls")),
    path("apis/schema/", SpectacularJSONAPIView.as_view(authentication_classes=[]), name="schema"),
    path("apis/docs/", csp_update({"style-src": [SELF, UNSAFE_INLINE]})(_swagger), name="docs"),
    path("healthz", healthz, name="healthz"),
    path("metrics", metrics),
    path("", include("client.urls")),
]

handler400 = failures.bad_request
handler404 = failures.not_found
handler500 = failures.server_error
