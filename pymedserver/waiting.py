"""Where the bytes of slow clients wait: a few in memory, and the rest in the temporary folder.

The files have no name, so they go with their process. Only the event loop uses these classes.
"""

import asyncio
import errno
import shutil
from contextlib import suppress
from io import BytesIO
from tempfile import SpooledTemporaryFile, TemporaryFile, gettempdir
from typing import IO, Any, Self

#: Seconds that a client may send nothing. Village networks stall for a long time.
SILENCE_S = 120
#: Seconds that it may seem to read nothing. A proxy takes 1.5 MB at a time: ten minutes of 2G.
NOT_READING_S = 20 * 60
#: More than this waits on the disk.
MAX_BYTES_IN_MEMORY = 64 * 1024
#: Enough for three of the longest videos, or over 200 of the longest pushes.
ROOM_BYTES = 1024**3
_BODY = {"type": "http.response.body"}


class Room:
    """A share of the temporary folder, whose disk may hold the database too."""

    def __init__(self) -> None:
        self.held = 0

    def require(self, more: int) -> None:
        """Raises as a full disk does. A room never holds more than it leaves free on the disk."""
        if self.held + more > min(ROOM_BYTES, shutil.disk_usage(gettempdir()).free - more):
            raise OSError(errno.ENOSPC, "No room in the temporary folder")


class Body:
    """A request's body. Only bytes that have arrived take room, so a promise of many takes none."""

    def __init__(self, room: Room) -> None:
        self.file: IO[bytes] = SpooledTemporaryFile(MAX_BYTES_IN_MEMORY)  # noqa: SIM115
        self._room, self._held = room, 0

    async def take_in(self, length: int, receive: Any) -> None:
        """Raises OSError if it cannot be kept. One that stops short is left empty."""
        while self._held < length:
            if length > MAX_BYTES_IN_MEMORY:
                self._room.require(length - self._held)
            if (piece := await _next_piece(receive)) is None:
                self.empty()
                return
            self._held += len(piece)
            self._room.held += len(piece)
            self.file.write(piece)
        self.file.seek(0)

    def empty(self) -> None:
        with suppress(OSError):
            self.file.close()
        self._room.held -= self._held
        self.file, self._held = BytesIO(), 0


async def _next_piece(receive: Any) -> bytes | None:
    """None if the client has gone or fallen silent."""
    with suppress(TimeoutError):
        async with asyncio.timeout(SILENCE_S):
            message = await receive()
        if message["type"] != "http.disconnect":
            return bytes(message["body"])
    return None


class _Unsent:
    """Bytes, first in and first out. The older ones may be in a file."""

    def __init__(self, room: Room) -> None:
        self.in_memory = bytearray()
        self._room, self._read, self._written = room, 0, 0
        self.file: IO[bytes] | None = None

    def move_to_disk(self) -> None:
        """Does nothing if there is no room, or the disk fails."""
        with suppress(OSError):
            # Its own bytes count twice, so that the longest export leaves room for other answers.
            self._room.require(self._written + len(self.in_memory))
            # With no buffer, a write that fails cannot spoil the reading of earlier ones.
            self.file = self.file or TemporaryFile(buffering=0)  # noqa: SIM115
            self.file.seek(self._written)
            moved = self.file.write(self.in_memory)
            del self.in_memory[:moved]
            self._written += moved
            self._room.held += moved

    def take(self) -> bytes:
        if self.file and self._read < self._written:
            self.file.seek(self._read)
            piece = self.file.read(min(MAX_BYTES_IN_MEMORY, self._written - self._read))
            self._read += len(piece)
            return piece
        self.close_file()
        piece = bytes(self.in_memory[:MAX_BYTES_IN_MEMORY])
        del self.in_memory[:MAX_BYTES_IN_MEMORY]
        return piece

    def close_file(self) -> None:
        file, self.file = self.file, None
        self._room.held -= self._written
        self._read = self._written = 0
        if file:
            file.close()


class Answer:
    """Takes an answer as fast as it is made, and sends it as fast as the client reads.

    With no room on the disk, the maker waits for the client. Use it with `async with`.
    """

    def __init__(self, room: Room, receive: Any, send: Any) -> None:
        #: False once the client has gone or stopped reading. The maker should then stop.
        self.wanted = True
        self._receive, self._send, self._unsent = receive, send, _Unsent(room)
        self._whole = self._ended = False
        self._changed, self._taken = asyncio.Event(), asyncio.Event()
        self._sending: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, _: object, error: BaseException | None, __: object) -> None:
        """If the maker failed, what it made is still sent, but not the mark of a whole answer."""
        self._ended = True
        self._changed.set()
        if isinstance(error, asyncio.CancelledError):
            self.wanted = False
        elif self._sending:
            await self._sending

    async def put(self, message: dict[str, Any]) -> None:
        """ASGI's `send`."""
        if message["type"] == "http.response.start":
            self._sending = asyncio.create_task(self._send_all(message))
        elif self.wanted:
            self._unsent.in_memory += message["body"]
            self._whole = not message.get("more_body")
            self._changed.set()
            if self._too_much_in_memory():
                await asyncio.sleep(0)  # A client that keeps up takes it now.
            if self._too_much_in_memory():
                self._unsent.move_to_disk()
            while self._too_much_in_memory():
                self._taken.clear()
                await self._taken.wait()

    def _too_much_in_memory(self) -> bool:
        return self.wanted and len(self._unsent.in_memory) > MAX_BYTES_IN_MEMORY

    async def _send_all(self, start: dict[str, Any]) -> None:
        try:
            with suppress(TimeoutError):
                await self._send_in_time(start)
                # Not sooner: to listen would ask for a body that may have been refused.
                watching = asyncio.create_task(self._watch())
                try:
                    await self._send_body()
                finally:
                    watching.cancel()
        finally:
            self.wanted = False
            self._taken.set()
            self._unsent.close_file()

    async def _send_body(self) -> None:
        while self.wanted:
            if piece := self._unsent.take():
                self._taken.set()
                await self._send_in_time(_BODY | {"body": piece, "more_body": True})
                if self._unsent.file:
                    await asyncio.sleep(0)  # A long file must not keep the loop to itself.
            elif self._whole:
                await self._send_in_time(_BODY)
                return
            elif self._ended:
                return
            else:
                self._changed.clear()
                await self._changed.wait()

    async def _send_in_time(self, message: dict[str, Any]) -> None:
        async with asyncio.timeout(NOT_READING_S):
            await self._send(message)

    async def _watch(self) -> None:
        """Sending to a client that has gone raises nothing."""
        while (await self._receive())["type"] != "http.disconnect":
            pass
        self.wanted = False
        self._changed.set()
