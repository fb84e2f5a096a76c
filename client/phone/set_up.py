"""The page from which a phone installs the certificate of a clinic's own server."""

from pathlib import Path
from time import time

from babel import Locale
from django.template.loader import render_to_string

from screening import i18n
from screening.notes import N_

LOCALE = Path(__file__).parent.parent / "locale"
#: The names in quotes are those of Android's settings.
WORDS = {
    "title": N_("Set up this phone"),
    "why": N_("Do this once. The camera works only when the phone trusts the clinic's computer."),
    "clock": N_(
        "Set this phone's date and time first. If they are right, tell your admin that the "
        "computer's clock is wrong. It says:"
    ),
    "download": N_("Download the certificate"),
    "install": N_(
        "Open Settings and search for “CA certificate”. Choose it, then “Install anyway”, "
        "then the file that you downloaded."
    ),
    "compare": N_(
        "In “Trusted credentials”, under “User”, open “{name}”. Remove it unless its SHA-256 "
        "fingerprint is the one on the clinic computer's screen."
    ),
    "remove": N_(
        "If that list has the old certificate, “{old}”, remove it: it is unsafe. Do not clear "
        "the browser's data, which holds your unsent work."
    ),
    "open": N_("Open the app"),
}


def page(*, language: str, name: str, old: str, certificate_url: str, app_url: str) -> str:
    """`name` is the certificate's. `old` is that of one that it replaced, if there is one."""
    language = i18n.best_language(language)
    known = i18n.messages(LOCALE, language)
    words = {key: known.get(text, text).format(name=name, old=old) for key, text in WORDS.items()}
    context = {
        "words": words,
        "old": old,
        "certificate_url": certificate_url,
        "app_url": app_url,
        "language": language,
        "direction": Locale.parse(language).text_direction,
        "others": [each for each in i18n.LANGUAGES.items() if each[0] != language],
        "now_ms": str(round(time() * 1000)),
    }
    return render_to_string("phone/set_up.html", context)
