"""A real server in its own process, and a relay that watches the wire. Both keep to loopback."""

import select
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

from websockets.sync.client import connect

from sidelong.network.protocol import SUBPROTOCOL, FrameMessage, Report, Welcome


class Served:
    def __init__(self, *flags):
        command = [sys.executable, "-m", "sidelong", "serve", *map(str, flags), "--port", "0"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        self.log = []
        for line in self.process.stdout:
            self.log.append(line)
            if line.startswith("Serving"):
                break
        assert self.log[-1].startswith("Serving"), self.log
        self.address = self.log[-1].split("://")[1].split(". ")[0]
        self.port = int(self.address.rpartition(":")[2])
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    @contextmanager
    def dial(self, query="live=0&frames=0", **options):
        """A client that does nothing by itself."""
        options = {"subprotocols": [SUBPROTOCOL], "proxy": None, "close_timeout": 1} | options
        with connect(f"ws://{self.address}/?{query}", **options) as connection:
            yield connection

    def count(self, text):
        return sum(text in line for line in self.log)

    def stop(self):
        self.process.terminate()
        self.process.wait(60)
        self._reader.join()
        self.process.stdout.close()

    def _read(self):
        for line in self.process.stdout:
            self.log.append(line)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def take(connection, count, gazes=()):
    """The first frames of a new connection, each acknowledged."""
    eyes = Welcome.decode(connection.recv(60)).eyes
    frames = []
    for taken in range(count):
        connection.send(Report(taken, 0.0, gazes).encode())
        frames.append(FrameMessage.decode(connection.recv(60), eyes))
    return frames


class Relay:
    """Counts what the server sends, and breaks the first connection after `cut_at` bytes.

    A break may reset the connection, which loses bytes that were counted. One that is `lossless` does not.
    While `bits_per_s` is set, what the server sends gets through no faster than that.
    """

    def __init__(self, port, cut_at=None, lossless=False):
        self.bytes_down = 0
        self.seen_up = b""
        self.bits_per_s = None
        self._port, self._cut_at, self._lossless = port, cut_at, lossless
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._stopping = False
        self._thread = threading.Thread(target=self._accept)
        self._thread.start()

    def _accept(self):
        while not self._stopping:
            if select.select([self._listener], [], [], 0.05)[0]:
                with ExitStack() as opened, suppress(ConnectionError):
                    client = opened.enter_context(self._listener.accept()[0])
                    self._pump(
                        client, opened.enter_context(socket.create_connection(("127.0.0.1", self._port)))
                    )

    def _pump(self, client, server):
        free_s = 0.0
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        while not self._stopping:
            for end in select.select([client, server], [], [], 0.05)[0]:
                if not (data := end.recv(1024)):
                    return
                if end is client:
                    self.seen_up = (self.seen_up + data)[:4096]
                elif rate := self.bits_per_s:
                    free_s = max(free_s, time.perf_counter() - 0.02) + 8 * len(data) / rate
                    time.sleep(max(free_s - time.perf_counter(), 0))
                (server if end is client else client).sendall(data)
                self.bytes_down += len(data) * (end is server)
                if self._cut_at and self.bytes_down >= self._cut_at:
                    self._cut_at = None
                    if self._lossless:
                        client.shutdown(socket.SHUT_WR)
                        while client.recv(1024):
                            pass
                    return

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stopping = True
        self._thread.join()
        self._listener.close()
