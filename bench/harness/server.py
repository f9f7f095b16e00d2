"""An HTTP server on loopback that waits before each answer, as a distant one seems to."""

import contextlib
import http.server
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from counting_server import Handler

LATENCY = 0.05  # In seconds.


class SlowServer(http.server.ThreadingHTTPServer):
    """Serves one file, as granule.nc in any folder."""

    request_queue_size = 128  # A connection that finds the queue full waits a second.

    def __init__(self, granule: Path, latency: float) -> None:
        super().__init__(("127.0.0.1", 0), _SlowHandler)
        self.granule, self.latency, self.fault = granule, latency, None
        self.log: list[dict[str, Any]] = []

    @property
    def address(self) -> str:
        return f"/vsicurl/http://127.0.0.1:{self.server_port}"


class _SlowHandler(Handler):
    def file(self) -> Path | None:
        return self.server.granule if self.path.endswith("/granule.nc") else None

    def end_headers(self) -> None:
        time.sleep(self.server.latency)
        super().end_headers()


@contextlib.contextmanager
def serving(granule: Path, latency: float) -> Iterator[SlowServer]:
    with SlowServer(granule, latency) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
