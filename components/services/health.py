"""Whether this server can do its work."""

import tempfile

from components.services.settings import Settings


def health(settings: Settings) -> tuple[dict[str, str], int]:
    """Each part's state, and the HTTP status. Without Redis or a worker, pages still work."""
    parts = {"uploads": "ok"}
    try:
        with tempfile.TemporaryFile(dir=settings.uploads, buffering=0) as probe:
            probe.write(b"?")
    except OSError:
        parts["uploads"] = "not writable"
    if settings.redis_url:
        from redis import RedisError

        from components.services.shared import connect
        from components.services.workers import has_worker

        try:
            with connect(settings.redis_url) as client:
                parts |= {"redis": "ok", "workers": "ok" if has_worker(client) else "none"}
        except RedisError:
            parts |= {"redis": "unreachable", "workers": "unknown"}
    well = set(parts.values()) == {"ok"}
    return {"status": "ok" if well else "degraded", **parts}, 200 if well else 503
