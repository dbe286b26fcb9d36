"""Cameras on HTTP: MJPEG streams and snapshot addresses. FFmpeg would patch up their damaged frames unseen."""

import http.client
import time
import urllib.error
import urllib.request
from dataclasses import replace
from urllib.parse import unquote, urlsplit

from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.sources.addresses import without_password
from inspector.sources.capture import open_ffmpeg_stream
from inspector.sources.decoding import decode_image
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo, SourceLost

_TIME_OUT_S = 5.0
_MAX_FRAME_BYTES = 64_000_000
_MAX_LINE_BYTES = 65_536
_SNAPSHOT_INTERVAL_S = 0.05
_NETWORK_ERRORS = (OSError, http.client.HTTPException, ValueError)


def open_http(address: str) -> Source:
    response = _request(address)
    kind = response.headers.get_content_maintype()
    if kind in ("multipart", "image"):
        return HttpCamera(address, response)
    response.close()
    if kind == "text":
        raise InspectorError(
            f"{without_password(address)} is a web page. Find the stream's own address in the camera's manual."
        )
    return open_ffmpeg_stream(address)


class HttpCamera(Source):
    def __init__(self, address: str, response: http.client.HTTPResponse) -> None:
        self._address = address
        self._response: http.client.HTTPResponse | None = response
        self._streams = response.headers.get_content_maintype() == "multipart"
        self._info = SourceInfo(without_password(address), live=True, repeat_limit_s=2.0)
        self._index = 0

    @property
    def info(self) -> SourceInfo:
        return self._info

    def read(self) -> Frame | None:
        name, content = self._info.name, self._next_picture()
        self._index += 1
        try:
            image = decode_image(content, name)
        except InspectorError as error:
            raise DamagedFrame(f"{name} sent a damaged picture. Check the network.", name) from error
        if image_size(image) != self._info.settings.size:
            self._info = replace(self._info, settings=CameraSettings(size=image_size(image)))
        return Frame(image, self._index - 1, time.monotonic(), name)

    def discard_queued(self) -> None:
        """A new connection has no backlog. Its first picture may be a stored one, and its second under way."""
        self.close()
        self._next_picture()
        self._next_picture()

    def close(self) -> None:
        if self._response:
            self._response.close()
        self._response = None

    def _next_picture(self) -> bytes:
        self._response = response = self._response or _request(self._address)
        try:
            if self._streams:
                return _read_part(response)
            content = response.read(_MAX_FRAME_BYTES)
        except _NETWORK_ERRORS as error:
            raise SourceLost(f"{self._info.name} stopped sending. Check the camera and the network.") from error
        self.close()
        time.sleep(_SNAPSHOT_INTERVAL_S)
        return content


def _read_part(response: http.client.HTTPResponse) -> bytes:
    """The body of a multipart stream's next part, which need not state its length."""
    line = b""
    while not line.lower().startswith(b"content-"):
        line = _read_line(response)
    length = 0
    while line.strip():
        field, _, value = line.partition(b":")
        if field.lower() == b"content-length":
            length = int(value)
        line = _read_line(response)
    if 0 < length <= _MAX_FRAME_BYTES:
        return response.read(length)
    boundary = (response.headers.get_boundary() or "").strip("-").encode()
    body = bytearray()
    while len(body) < _MAX_FRAME_BYTES:
        line = _read_line(response)
        body += line
        if line.rstrip(b"-\r\n").endswith(b"--" + boundary if boundary else b"\xff\xd9"):
            break
    return bytes(body)


def _read_line(response: http.client.HTTPResponse) -> bytes:
    line = response.readline(_MAX_LINE_BYTES)
    if not line:
        raise ConnectionError("The stream ended.")
    return line


def _request(address: str) -> http.client.HTTPResponse:
    name = without_password(address)
    try:
        parts = urlsplit(address)
        plain = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        if not parts.hostname or parts.port == 0:
            raise ValueError
    except ValueError:
        raise InspectorError(
            f"{name} is not a valid address. In a password write / as %2F, # as %23 and ? as %3F."
        ) from None
    passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    if parts.username:
        passwords.add_password(None, plain, unquote(parts.username), unquote(parts.password or ""))
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}),  # A camera is on the local network, whatever proxy the office has.
        urllib.request.HTTPDigestAuthHandler(passwords),
        urllib.request.HTTPBasicAuthHandler(passwords),
    )
    # No cause is chained: its text can hold the address.
    try:
        response: http.client.HTTPResponse = opener.open(plain, timeout=_TIME_OUT_S)
    except urllib.error.HTTPError as error:
        error.close()
        if error.code in (401, 403):
            raise InspectorError(f"{name} refused the login. Write it as http://USER:PASSWORD@HOST/...") from None
        raise SourceLost(f"{name} answered with error {error.code}. Check the address.") from None
    except _NETWORK_ERRORS:
        raise SourceLost(f"{name} does not answer. Check the address, the camera and the network.") from None
    return response
