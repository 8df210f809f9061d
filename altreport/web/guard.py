"""The one guard, which stands in front of the whole application, and so of every route."""

import secrets
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from werkzeug.wrappers import Request, Response

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """Lets a request pass only if it is addressed to this server, comes from its page, and has its token."""

    def __init__(self, app: "WSGIApplication", port: int) -> None:
        self.app, self.token = app, secrets.token_urlsafe(32)
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        self._cookie = f"altreport-{port}"  # a browser shares cookies among the ports of a host

    def __call__(self, environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
        request = Request(environ, shallow=True)
        if refusal := self._refusal(request):
            return Response(refusal, 403, _HEADERS, mimetype="text/plain")(environ, start_response)

        def start_guarded(status: str, headers: list[tuple[str, str]], *failure: Any) -> Any:
            added = {name: value for name, value in _HEADERS.items() if name not in dict(headers)}
            added["Set-Cookie"] = f"{self._cookie}={self.token}; HttpOnly; SameSite=Strict; Path=/"
            return start_response(status, [*headers, *added.items()], *failure)

        return self.app(environ, start_guarded)

    def _refusal(self, request: Request) -> str | None:
        host = request.headers.get("Host")
        if host not in self._hosts:
            return "This page answers only at the address that `altreport open` printed."
        # A page on another port of this machine is of the same site, and would be sent the cookie.
        foreign = request.headers.get("Sec-Fetch-Site") == "same-site"
        if foreign or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "This request came from another site, and was refused."
        offered = (request.args.get("token", ""), request.cookies.get(self._cookie, ""))
        if not any(secrets.compare_digest(token.encode(), self.token.encode()) for token in offered):
            return "Open the address that `altreport open` printed. It has a new token after each start."
        return None
