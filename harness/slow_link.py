"""A loopback port that passes bytes on to another as a slow mobile link would."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

PACKET_BYTES = 1400


@dataclass
class Direction:
    """One way of the link, which all its connections share."""

    bytes_a_second: float
    delay_s: float
    carried_bytes: int = 0
    _free_at_s: float = 0

    async def carry(self, source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
        loop, arrives_s = asyncio.get_running_loop(), 0.0
        with suppress(ConnectionError):
            while packet := await source.read(PACKET_BYTES):
                self.carried_bytes += len(packet)
                starts_s = max(self._free_at_s, loop.time())
                self._free_at_s = starts_s + len(packet) / self.bytes_a_second
                arrives_s = self._free_at_s + self.delay_s
                loop.call_at(arrives_s, sink.write, packet)
        await asyncio.sleep(arrives_s - loop.time() + self.delay_s)
        sink.close()


@contextmanager
def slow_link(port: int, *, kbit_s: float, round_trip_s: float) -> Iterator[tuple[str, Direction]]:
    """Its URL, and its way up. A new connection costs a round trip. No packet is lost."""
    up, down = (Direction(kbit_s * 1000 / 8, round_trip_s / 2) for _ in range(2))

    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        await asyncio.sleep(round_trip_s)
        answers, requests = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(up.carry(reader, requests), down.carry(answers, writer))

    async def close() -> None:
        server.close()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(connect, "127.0.0.1", 0))
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}", up
    finally:
        asyncio.run_coroutine_threadsafe(close(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
