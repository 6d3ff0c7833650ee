"""Whether this server can do its work."""

import tempfile

from components.services.settings import Settings
from estimation import EngelError


def health(settings: Settings) -> tuple[dict[str, str], int]:
    """Each part's state, and the HTTP status. Without Redis or a worker, pages still work."""
    parts = {"uploads": "ok"}
    try:
        with tempfile.TemporaryFile(dir=settings.uploads, buffering=0) as probe:
            probe.write(b"?")
    except OSError:
        parts["uploads"] = "not writable"
    if settings.redis_url:
        from components.services.jobs.workers import EntriesInRedis

        try:
            working = EntriesInRedis(settings.redis_url).has_worker()
            parts |= {"redis": "ok", "workers": "ok" if working else "none"}
        except EngelError:
            parts |= {"redis": "unreachable", "workers": "unknown"}
    well = set(parts.values()) == {"ok"}
    return {"status": "ok" if well else "degraded", **parts}, 200 if well else 503
