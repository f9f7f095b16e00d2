"""A local folder on loopback as an S3 bucket, an Azure container, and nginx's index pages.

with serve_bucket(folder) as bucket, bucket.configured():
    bucket.set(page_size=3, cold=["day/a.nc"])
    bucket.fail("error 503", page=2)
    gdal.ReadDir(bucket.path("s3", "day"))

The folder is read at each request, so it may grow. Listings follow S3's ListObjects and Azure's
List Blobs. Ranged reads, their faults and the count of requests are counting_server's.
"""

import base64
import contextlib
import email.utils
import json
import math
import os
import time
from typing import ClassVar
from unittest import mock
from urllib.parse import parse_qsl, quote, unquote, urlsplit
from xml.sax.saxutils import escape

import counting_server

_ROOTS = {"s3": "/bucket", "azure": "/account/bucket", "index": "/index"}
_LARGEST_PAGE = {"s3": 1000, "azure": 5000}
_DEFAULTS = {"page_size": None, "cold": [], "cold_class": "GLACIER", "empty_last_page": False}
_ERRORS = {
    "s3": {403: "AccessDenied", 404: "NoSuchKey", 503: "SlowDown"},
    "azure": {403: "AuthorizationFailure", 404: "BlobNotFound", 503: "ServerBusy"},
}
_COLD_ERRORS = {"s3": (403, "InvalidObjectState"), "azure": (409, "BlobArchived")}


def _element(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def _fields(**fields):
    return "".join(_element(k.replace("_", "-"), escape(str(v))) for k, v in fields.items())


class Handler(counting_server.Handler):
    settings: ClassVar = dict(_DEFAULTS)

    def do_POST(self):
        if self.path != "/set":
            return super().do_POST()
        Handler.settings = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        return self.reply(200, b"null")

    def route(self):
        """The service, the object's key and the query."""
        url = urlsplit(self.path)
        for service, root in _ROOTS.items():
            if f"{url.path}/".startswith(f"{root}/"):
                return service, unquote(url.path[len(root) + 1 :]), dict(parse_qsl(url.query))
        return "index", None, {}

    def local(self):
        key = self.route()[1]
        return None if key is None or ".." in key.split("/") else self.server.folder / key

    def file(self):
        path = self.local()
        return path if path and path.is_file() and not self.path.endswith("/") else None

    def reply(self, status, body=b"", length=None, **headers):
        if path := self.file():
            headers["Last_Modified"] = email.utils.formatdate(path.stat().st_mtime, usegmt=True)
        super().reply(status, b"" if self.command == "HEAD" else body, length, **headers)

    def refuse(self, service, status, code=None):
        code = code or _ERRORS.get(service, {}).get(status, "InternalError")
        self.document(status, _element("Error", _fields(Code=code, Message=f"Mock of {code}")))

    def document(self, status, xml, share=1):
        body = f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}'.encode()
        self.reply(status, body[: int(share * len(body))], len(body), Content_Type="text/xml")

    def do_HEAD(self):
        return super().do_HEAD() if self.file() else self.list_objects()

    def do_GET(self):
        service, key, _ = self.route()
        if service in _COLD_ERRORS and key in self.settings["cold"]:
            return self.refuse(service, *_COLD_ERRORS[service])
        return super().do_GET()

    def list_objects(self):
        service, key, query = self.route()
        if service == "index":
            return self.index_page(key)
        if key or (service == "azure" and query.get("comp") != "list"):
            return self.refuse(service, 404)

        prefix, marker = query.get("prefix", ""), query.get("marker", "")
        after = bytes.fromhex(marker).decode() if service == "azure" else marker
        largest = self.settings["page_size"] or _LARGEST_PAGE[service]
        size = min(largest, int(query.get("max-keys") or query.get("maxresults") or largest))
        keys = self.keys(prefix, "delimiter" in query)
        rest = [key for key in keys if key > after]
        fault = self.fault_of(prefix, 1 + math.ceil((len(keys) - len(rest)) / size))
        self.close_connection = fault in ("no answer", "dropped")
        if fault == "no answer":
            return None
        if fault and fault.startswith("error "):
            return self.refuse(service, int(fault.removeprefix("error ")))
        more = len(rest) > (0 if self.settings["empty_last_page"] and service == "azure" else size)
        page = self.s3_page if service == "s3" else self.azure_page
        return self.document(200, page(query, rest[:size], more), 0.5 if fault == "dropped" else 1)

    def keys(self, prefix, by_folder):
        """In order. By folder, one key that ends in a slash stands for all that begin so."""
        root, keys = self.server.folder, set()
        for folder, _, names in os.walk(root):
            for key in (os.path.relpath(os.path.join(folder, name), root) for name in names):
                if key.startswith(prefix):
                    end = key.find("/", len(prefix)) + 1
                    keys.add(key[:end] if by_folder and end else key)
        return sorted(keys)

    def fault_of(self, prefix, page):
        fault = self.server.fault
        if not fault or fault["offsets"]:
            return None
        if fault.get("page", 1) != page or fault.get("listing", prefix) != prefix:
            return None
        fault["times"] = fault.get("times", math.inf) - 1
        return fault["kind"] if fault["times"] >= 0 else None

    def s3_page(self, query, keys, more):
        parts = [_fields(Name="bucket", Prefix=query.get("prefix", ""))]
        parts += _fields(Marker=query.get("marker", ""), IsTruncated=str(more).lower())
        if more and "delimiter" in query:  # Without one, the client goes on from the last key.
            parts += _fields(NextMarker=keys[-1])
        for key in (key for key in keys if not key.endswith("/")):
            status = (self.server.folder / key).stat()
            kind = self.settings["cold_class"] if key in self.settings["cold"] else "STANDARD"
            changed = time.strftime("%Y-%m-%dT%H:%M:%S.000Z", time.gmtime(status.st_mtime))
            fields = _fields(Key=key, LastModified=changed, Size=status.st_size, StorageClass=kind)
            parts += _element("Contents", fields)
        parts += (_element("CommonPrefixes", _fields(Prefix=k)) for k in keys if k.endswith("/"))
        return _element("ListBucketResult", *parts)

    def azure_page(self, query, keys, more):
        def entry(key):
            if key.endswith("/"):
                return _element("BlobPrefix", _fields(Name=key))
            status = (self.server.folder / key).stat()
            properties = _fields(
                Last_Modified=email.utils.formatdate(status.st_mtime, usegmt=True),
                Content_Length=status.st_size,
                AccessTier="Archive" if key in self.settings["cold"] else "Hot",
            )
            return _element("Blob", _fields(Name=key), _element("Properties", properties))

        return _element(
            "EnumerationResults",
            _fields(Prefix=query.get("prefix", "")),
            _element("Blobs", *map(entry, keys)),
            _fields(NextMarker=keys[-1].encode().hex() if more else ""),  # Opaque to the client.
        )

    def index_page(self, key):
        """As nginx's autoindex: links are percent-encoded, and their text is cut at 50 letters."""
        folder = self.local()
        if not folder or not folder.is_dir():
            return self.reply(404)
        if not self.path.endswith("/"):
            return self.reply(301, Location=f"{self.path}/")
        if (fault := self.fault_of(key, 1)) and fault.startswith("error "):
            return self.reply(int(fault.removeprefix("error ")), b"Not now")
        title = escape(f"Index of {unquote(self.path)}")
        lines = ["<html>", f"<head><title>{title}</title></head>", "<body>"]
        lines.append(f'<h1>{title}</h1><hr><pre><a href="../">../</a>')
        for path in sorted(folder.iterdir(), key=lambda path: (path.is_file(), path.name)):
            name = path.name + "/" * path.is_dir()
            text = name if len(name) <= 50 else f"{name[:47]}..>"
            changed = time.strftime("%d-%b-%Y %H:%M", time.gmtime(path.stat().st_mtime))
            size = "-" if path.is_dir() else path.stat().st_size
            link = f'<a href="{quote(name)}">{escape(text)}</a>'
            lines.append(f"{link}{' ' * (50 - len(text))} {changed} {size:>19}")
        lines += ["</pre><hr></body>", "</html>", ""]
        body = "\r\n".join(lines).encode()
        self.close_connection = fault in ("no answer", "dropped")
        if fault == "no answer":
            return None
        sent = body[: len(body) // 2] if fault == "dropped" else body
        return self.reply(200, sent, len(body), Content_Type="text/html")


class Bucket(counting_server.Server):
    """Without offsets, fail() spoils a listing: its `page`, from 1, of one `listing` or of all.

    The kinds are "error 503" and the like, "no answer" and "dropped". `times` limits them.
    """

    def path(self, service, key=""):
        """For GDAL. The service is "s3", "azure" or "index"."""
        index = f"/vsicurl/http://{self.address}/index"
        root = {"s3": "/vsis3/bucket", "azure": "/vsiaz/bucket", "index": index}[service]
        return f"{root}/{key}"

    def set(self, **settings):
        """Those that are not given return to their defaults.

        page_size        the most keys of a page; default: the service's
        cold             keys that are not served, and listed in `cold_class` or Azure's Archive
        empty_last_page  Azure ends a listing with a page without blobs, as it may
        """
        assert set(settings) <= set(_DEFAULTS)
        self._control(_DEFAULTS | settings, "/set")

    @property
    def options(self):
        """They leave GDAL no other host: for files, for listings or for credentials."""
        key = base64.b64encode(b"made-up-key").decode()
        return {
            "AWS_S3_ENDPOINT": self.address,
            "AWS_HTTPS": "NO",
            "AWS_VIRTUAL_HOSTING": "FALSE",
            "AWS_ACCESS_KEY_ID": "made-up-key",
            "AWS_SECRET_ACCESS_KEY": "made-up-secret",
            "AWS_EC2_METADATA_DISABLED": "true",
            "CPL_AWS_EC2_API_ROOT_URL": f"http://{self.address}/no-metadata",
            "CPL_AWS_CREDENTIALS_FILE": os.devnull,
            "AWS_CONFIG_FILE": os.devnull,
            "AZURE_STORAGE_CONNECTION_STRING": "DefaultEndpointsProtocol=http;AccountName=account;"
            f"AccountKey={key};BlobEndpoint=http://{self.address}/account;",
            "CPL_AZURE_VM_API_ROOT_URL": "disabled",
            "no_proxy": "127.0.0.1",
        }

    @contextlib.contextmanager
    def configured(self):
        """The options in place of the environment's own, also for tools; and a fresh start."""
        from osgeo import gdal  # The server's process does without it.

        clouds = "AWS_", "AZURE_", "GDAL_HTTP_"
        others = {name: text for name, text in os.environ.items() if not name.startswith(clouds)}
        with mock.patch.dict(os.environ, others | self.options, clear=True):
            gdal.VSICurlClearCache()
            self.set()
            self.requests()
            yield self


def serve_bucket(folder):
    return counting_server.serve(folder, __file__, Bucket)


if __name__ == "__main__":
    counting_server.main(Handler)
