"""Reading the console's pages through Django's test client."""

import html
import re
from functools import cache

from django.test import Client

from screening.readers.audio import write_wav
from screening.sound.simulate import heart_sounds


@cache
def sound_wav():
    return write_wav(heart_sounds(seed=1, duration_s=8), 4000)


def browsing(caller, **options):
    client = Client(**options)
    client.force_login(caller.user)
    return client


def text(response):
    """What a reader sees in the page's main part."""
    main = response.text.partition("<main")[2].partition("</main>")[0]
    plain = re.sub("<script.*?</script>|<[^>]+>", " ", main, flags=re.DOTALL)
    return " ".join(html.unescape(plain).split())


def hidden(response):
    """The hidden fields, as a browser would send them back."""
    pairs = re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', response.text)
    return {name: html.unescape(value) for name, value in pairs}


def screened(clinic, answers, name="Simulated patient", **person):
    """A new patient, with an outcome."""
    patient = clinic.enrol(name=name, **person)
    clinic.screen(clinic.upload(data=answers, patient=patient))
    return patient
