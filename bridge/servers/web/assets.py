"""The console's own files, served from memory."""

import hashlib
from pathlib import Path

from aiohttp import web

from bridge.servers.web.messages import Refusal

FOLDER = Path(__file__).parent / "static"
# Not from `mimetypes`: a Windows registry may call .js plain text, which browsers refuse to run.
_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class Assets:
    def __init__(self) -> None:
        """Blocks."""
        self._files: dict[str, tuple[bytes, str, str]] = {}
        for path in FOLDER.rglob("*"):
            if path.suffix in _TYPES:
                body = path.read_bytes()
                etag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
                self._files[path.relative_to(FOLDER).as_posix()] = body, _TYPES[path.suffix], etag

    async def serve(self, request: web.Request) -> web.Response:
        if not (file := self._files.get(request.match_info.get("path", "index.html"))):
            raise Refusal(404, "There is no such file")
        body, content_type, etag = file
        headers = {"ETag": etag, "Cache-Control": "no-cache"}
        if request.headers.get("If-None-Match") == etag:
            return web.Response(status=304, headers=headers)
        return web.Response(body=body, content_type=content_type, charset="utf-8", headers=headers)
