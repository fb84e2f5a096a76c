"""The web server's event loop, which must wait on any number of connections on every system."""

import asyncio
import selectors
import time

#: On Windows, `select` raises an error at over 512 sockets, which would end the loop for good.
GROUP_SOCKETS = 500
#: It cannot wait on several groups at once, so they are asked in turn this often.
POLL_S = 0.01

Ready = list[tuple[selectors.SelectorKey, int]]


class GroupedSelector(selectors.SelectSelector):
    def select(self, timeout: float | None = None) -> Ready:
        if len(self.get_map()) <= GROUP_SOCKETS:
            return super().select(timeout)
        keys = list(self.get_map().values())
        ready: Ready = []
        for first in range(0, len(keys), GROUP_SOCKETS):
            with selectors.SelectSelector() as group:
                for key in keys[first : first + GROUP_SOCKETS]:
                    group.register(key.fileobj, key.events, key.data)
                ready += group.select(0)
        if not ready:
            time.sleep(POLL_S if timeout is None else min(timeout, POLL_S))
        return ready


def create() -> asyncio.AbstractEventLoop:
    """Not Windows' own loop, which stops listening if a connection drops at the wrong moment."""
    has_only_select = issubclass(selectors.DefaultSelector, selectors.SelectSelector)
    return asyncio.SelectorEventLoop(GroupedSelector() if has_only_select else None)
