"""Uvicorn's HTTP parser, with a bound on a request's head, and with offers to upgrade declined."""

from http import HTTPStatus

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.api.problems import MEDIA_TYPE, problem

MAX_HEAD_BYTES = 64 * 1024


class BoundedProtocol(HttpToolsProtocol):
    _held = 0
    """The bytes received since the parser last handed something on."""

    def data_received(self, data: bytes) -> None:
        self._held += len(data)
        self._unset_keepalive_if_required()
        try:
            self._parse(data)
        except httptools.HttpParserError:
            self._refuse(HTTPStatus.BAD_REQUEST, "invalid_http", "The request is not valid HTTP/1.1.")
        if self._held > MAX_HEAD_BYTES and not self.transport.is_closing():
            detail = f"The request's line and headers pass {MAX_HEAD_BYTES} bytes. Shorten them."
            self._refuse(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, "too_large", detail)

    def on_headers_complete(self) -> None:
        self._held = 0
        if not self.parser.should_upgrade():
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._held = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def _parse(self, data: bytes) -> None:
        """The parser stops before the body of a request that offers an upgrade, as Java's do.

        A server may ignore the offer, so a new parser is given the same request without it.
        """
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as stop:
                data = self._head_without_offer() + data[stop.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as Uvicorn's own

    def _head_without_offer(self) -> bytes:
        kept = [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        if len(kept) == len(self.headers):  # CONNECT, which is no offer but a demand
            raise httptools.HttpParserError
        version = self.parser.get_http_version().encode()
        return b"\r\n".join(
            [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version), *kept, b"\r\n"]
        )

    def _refuse(self, status: HTTPStatus, code: str, detail: str) -> None:
        body = bytes(problem(status, code, detail).body)
        head = (
            f"HTTP/1.1 {status} {status.phrase}\r\ncontent-type: {MEDIA_TYPE}\r\n"
            f"content-length: {len(body)}\r\nconnection: close\r\n\r\n"
        )
        self.transport.write(head.encode() + body)
        self.transport.close()
