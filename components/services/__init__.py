"""Uploads, the result cache, and serving."""
