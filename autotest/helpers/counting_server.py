"""An HTTP server on loopback that counts what it serves, and fails when told to.

It runs in a process of its own, so that a call to GDAL can't block it. A folder is served as
/bucket/, which also makes it an S3 bucket in path style.
"""

import contextlib
import http.client
import http.server
import json
import re
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

PATIENCE = 60  # In seconds. Only a test that fails waits so long.


class Stalls:
    """The requests that are held back."""

    def __init__(self):
        self._changed = threading.Condition()
        self._held = self._releases = 0

    def hold(self):
        with self._changed:
            self._held += 1
            self._changed.notify_all()
            releases = self._releases
            self._changed.wait_for(lambda: self._releases > releases)

    def await_count(self, count):
        with self._changed:
            self._changed.wait_for(lambda: self._held >= count, PATIENCE)
            return self._held

    def release(self):
        with self._changed:
            self._held, self._releases = 0, self._releases + 1
            self._changed.notify_all()


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def reply(self, status, body=b"", length=None, **headers):
        self.server.log.append(
            {
                "path": self.path,
                "bytes": len(body),
                "authorization": self.headers.get("Authorization", ""),
            }
        )
        self.send_response(status)
        headers["Content_Length"] = len(body) if length is None else length
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        """Sets the fault, and answers with the requests since the last POST."""
        fault = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path == "/stalled":
            return self.reply(200, json.dumps(self.server.stalls.await_count(fault)).encode())
        self.server.fault = fault
        self.server.stalls.release()
        log, self.server.log = self.server.log, []
        served = [entry for entry in log if entry["path"] not in ("/", "/stalled", "/set")]
        return self.reply(200, json.dumps(served).encode())

    def file(self):
        path = self.server.folder / unquote(self.path).removeprefix("/bucket/").replace("/", "_")
        return path if path.is_file() else None

    def do_HEAD(self):
        path = self.file()
        self.reply(200 if path else 404, length=path.stat().st_size if path else 0)

    def list_objects(self):
        """S3's listing of a folder: day/a.nc is the file day_a.nc."""
        prefix = parse_qs(urlsplit(self.path).query).get("prefix", [""])[0]
        if self.server.fault and self.server.fault.get("listing") == prefix:
            return self.reply(int(self.server.fault["kind"].removeprefix("error ")), b"Not now")
        start = prefix.replace("/", "_")
        entries = {
            path.name.removeprefix(start): path
            for path in sorted(self.server.folder.iterdir())
            if prefix and path.name.startswith(start)
        }
        folders = tuple(f"{name}_" for name, path in entries.items() if path.is_dir())
        objects = "".join(
            f"<CommonPrefixes><Prefix>{prefix}{name}/</Prefix></CommonPrefixes>"
            if path.is_dir()
            else f"<Contents><Key>{prefix}{name}</Key><Size>{path.stat().st_size}</Size></Contents>"
            for name, path in entries.items()
            if not name.startswith(folders)
        )
        body = f"<ListBucketResult><Prefix>{prefix}</Prefix>{objects}</ListBucketResult>"
        return self.reply(200, body.encode()) if objects else self.reply(404)

    def do_GET(self):
        if not (path := self.file()):
            return self.list_objects()
        size = path.stat().st_size
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        start, end = (int(wanted[1]), min(int(wanted[2]) + 1, size)) if wanted else (0, size)
        with path.open("rb") as file:
            file.seek(start)
            body = file.read(end - start)
        fault = self.server.fault
        hits = [offset for offset in fault["offsets"] if start <= offset < end] if fault else []
        kind = fault["kind"] if hits and fault.get("path", self.path) == self.path else None
        if kind and "times" in fault:
            fault["times"] -= 1
            kind = kind if fault["times"] >= 0 else None
        if kind and kind.startswith("error "):
            return self.reply(int(kind.removeprefix("error ")), b"Not now")
        if kind == "stalled":
            self.server.stalls.hold()
        self.close_connection = kind in ("no answer", "dropped")
        if kind == "no answer":
            return None
        if kind == "dropped":
            body = body[: hits[0] - start]
        part = {"Content_Range": f"bytes {start}-{end - 1}/{size}"} if wanted else {}
        return self.reply(206 if wanted else 200, body, end - start, **part)


class Server:
    def __init__(self, port):
        self.address = f"127.0.0.1:{port}"

    def _control(self, fault, path="/"):
        with contextlib.closing(http.client.HTTPConnection(self.address)) as connection:
            connection.request("POST", path, json.dumps(fault))
            return json.load(connection.getresponse())

    def requests(self):
        """Those since the last call, each with its path, bytes and authorization. Ends a fault."""
        return self._control(None)

    def fail(self, kind, *offsets, **limit):
        """Makes every request for a byte at these offsets fail, or `times`, or one `path`'s.

        With `listing`, it is the listing of that folder that fails.
        """
        self._control({"kind": kind, "offsets": offsets, **limit})

    def await_stalled(self, count):
        """Waits until the fault "stalled" holds so many requests, and tells how many it does."""
        return self._control(count, "/stalled")


@contextlib.contextmanager
def serve(folder, script=__file__, client=Server):
    with subprocess.Popen([sys.executable, script, folder], stdout=subprocess.PIPE) as process:
        try:
            yield client(int(process.stdout.readline()))
        finally:
            process.kill()


def main(handler):
    http.server.ThreadingHTTPServer.request_queue_size = 128
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
    server.folder, server.log, server.fault = Path(sys.argv[1]), [], None
    server.stalls = Stalls()
    print(server.server_port, flush=True)
    server.serve_forever()


if __name__ == "__main__":
    main(Handler)
