"""Which column of a table holds what, from its header as people spell it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

#: Each spelling of a unit, as `words` gives it, and the unit's one name.
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "usec", "micros", "microsecond", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), "ns"),
    **dict.fromkeys(("min", "mins", "minutes"), "min"),
    **dict.fromkeys(("v", "volt", "volts"), "V"),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), "mV"),
    **dict.fromkeys(("uv", "microvolt", "microvolts"), "uV"),
}
#: A column with one of these words in its name describes a signal and is not that signal.
NOT_A_SIGNAL = frozenset(
    {"rate", "bpm", "hr", "quality", "sqi", "sd", "std", "var", "peak", "peaks", "cm", "id"}
    | {"exposure", "zone", "delta", "interval", "transit", "gain", "status", "flag", "eog", "leg"}
)
#: Headers of measures that are never taken for another kind's signal without being told.
OTHER_MEASURES = frozenset(
    {"ecg", "ekg", "ppg", "bvp", "pleth", "eda", "gsr", "eeg", "resp", "respiration", "spo"}
    | {"temp", "temperature", "acceleration", "abp", "rr", "ibi", "heartrate", "pulserate"}
)
#: Headers that say only that a column is the signal, or give its number.
VAGUE = (
    *("signal", "value", "amplitude", "raw", "rawvalue", "sensorvalue", "sensor", "reading"),
    *("adc", "data", "val", "sig"),
    *(f"{word}{number}" for number in range(4) for word in ("ch", "channel", "a", "")),
)
#: Headers of a column that numbers the samples. pandas leaves its index without one.
COUNTERS = frozenset(
    {"", "unnamed0", "index", "idx", "n", "seq", "counter", "frame", "framenumber"}
    | {"sample", "samplenumber", "sampleno", "sampleindex", "samplecounter"}
)
MAX_HEADER_CHARS = 80
CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
WORD = re.compile(r"[^\W\d_]+|\d+")


@dataclass(frozen=True, eq=False)
class Channel:
    """A wanted column. Spellings are in lower case with no spaces or accents, best first.

    The best match is a header that is a spelling, with or without a unit. The next best is one
    that has a spelling among its words.
    """

    name: str
    spellings: tuple[str, ...]
    #: Vague words such as "value", which match only if they are the whole header.
    whole_spellings: tuple[str, ...] = ()

    @cached_property
    def plain_spellings(self) -> list[str]:
        return ["".join(words(spelling)) for spelling in self.spellings]


@dataclass(frozen=True)
class Layout:
    """The signal columns that one kind of recording takes from a table."""

    channels: tuple[Channel, ...]
    #: Completes "The table needs ...", for messages.
    needs: str
    at_least: int = 1
    #: The channels of a table with no header, by its number of columns besides time.
    unnamed: Mapping[int, tuple[str, ...]] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    @property
    def usual_channels(self) -> tuple[str, ...]:
        """The channels that a message suggests: those of the simplest table."""
        return self.unnamed[min(self.unnamed)] if self.unnamed else self.names


TIME = Channel(
    "time",
    (
        *("time", "timestamp", "t", "ts", "elapsed", "datetime", "uptime", "epoch", "times"),
        *("timestamps", "zeit", "tiempo", "temps", "tempo", "tijd", "waktu", "время", "समय"),
    ),
    whole_spellings=(
        *(name for name, unit in UNITS.items() if unit.endswith("s")),
        "date",
        "xvalue",
        "tm",
    ),
)


class Heading(NamedTuple):
    words: tuple[str, ...]
    #: One of the values of UNITS, or "".
    unit: str


def words(text: str) -> tuple[str, ...]:
    """A header's words, without case, accents or punctuation: "timeStamp (µs)" has three."""
    # Latin-1 and DOS disagree about µ, which then arrives as "æ", or as "Âµ" from UTF-8.
    text = re.sub("Â?µ|μ|æ(?=[sV]\\b)", "u", text[:MAX_HEADER_CHARS])
    letters = unicodedata.normalize("NFKD", CAMEL_CASE_BOUNDARY.sub(" ", text))
    plain = "".join(c for c in letters if not unicodedata.category(c).startswith("M"))
    return tuple(WORD.findall(plain.casefold()))


# Each header is compared with every channel, so its words are found only once.
@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    found = words(text)
    unit = next((UNITS[word] for word in reversed(found) if word in UNITS), "")
    return Heading(tuple(word for word in found if word not in UNITS) or found, unit)


def is_vague(header: str) -> bool:
    return "".join(heading(header).words) in (*VAGUE, "sample")


def is_other_measure(header: str) -> bool:
    """Whether a header that matched no channel names something else, such as a heart rate."""
    return not (NOT_A_SIGNAL | OTHER_MEASURES).isdisjoint(words(header))


def matches(channel: Channel, cells: Sequence[str]) -> list[tuple[int, int]]:
    """The rank and index of each column that may be this channel, best (lowest) first."""
    ranks = [_rank(channel, cell[:MAX_HEADER_CHARS]) for cell in cells]
    return sorted([(rank, index) for index, rank in enumerate(ranks) if rank is not None])


def _rank(channel: Channel, header: str) -> int | None:
    found, spellings = heading(header).words, channel.plain_spellings
    whole = "".join(found)
    if whole in spellings:
        return spellings.index(whole)
    if NOT_A_SIGNAL.isdisjoint(found):
        for place, spelling in enumerate(spellings):
            # One letter is weak evidence: "R mean" is red, but "R to R gap" is not.
            if spelling in found and (len(spelling) > 1 or len(found) == 2):
                return len(spellings) + place
    if whole in channel.whole_spellings:
        return 2 * len(spellings) + channel.whole_spellings.index(whole)
    return None
