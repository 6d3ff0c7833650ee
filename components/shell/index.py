"""The HTML around the app, and when its large scripts are fetched."""

import gzip
import re
from typing import Any

import plotly
from dash import Dash
from dash.fingerprint import build_fingerprint
from flask import Flask, Response, request

from estimation.memory import Recent

# Dash has no file input, and its upload component holds the whole file in memory twice.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<meta name="referrer" content="no-referrer">
<title>{%title%}</title><link rel="icon" href="LOGO">{%css%}</head>
<body data-upload-bytes="BYTES">
<a class="skip" href="#content" data-action="skip">Skip to the result</a>
<a class="skip" href="#options" data-action="skip">Skip to this page's options</a>
{%app_entry%}
<input type="file" id="survey-file" aria-label="Survey files" multiple hidden>
<input type="file" id="more-file" aria-label="Further files" multiple hidden>
<input type="file" id="prices-file" aria-label="Price file" hidden>
<input type="file" id="study-file" aria-label="Study file" accept=".toml" hidden>
<div id="toast" role="status" hidden><p></p><progress max="1"></progress>
<button type="button" data-action="dismiss">Close</button></div>
<div id="job" class="card" role="status" hidden><span></span>
<progress max="1" title="Progress of the long job"></progress>
<button type="button" class="button" data-action="cancel">Cancel</button></div>
<dialog id="report" class="card" aria-labelledby="report-title"><form method="dialog">
<h2 id="report-title">What goes into the report?</h2>
<p class="caption">The pages that you have seen are ticked.</p><fieldset></fieldset>
<label><input type="checkbox" name="tabs"> Also the tabs that you have not opened</label>
<label><input type="checkbox" name="appendix" checked> Long tables, in an appendix</label>
<div class="actions">
<button class="button filled" data-action="writeReport">Write the report</button>
<button class="button">Cancel</button></div></form></dialog>
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""
_SUITES = "_dash-component-suites/"
_GRID = re.compile(rf'<script src="([^"]*{_SUITES}dash_ag_grid/[^"]*)"></script>')


class App(Dash):
    """Dash would load the grid on every page, and Plotly only after the first callback.

    Here the head names both, and assets/components.js loads each when it is needed.
    """

    def prepare_index(self, upload_bytes: float) -> None:
        logo = self.get_asset_url("logo.svg")
        self.index_string = _INDEX.replace("LOGO", logo).replace("BYTES", f"{upload_bytes:.0f}")
        _compress_scripts_once(self.server)

    def interpolate_index(self, **parts: Any) -> str:  # type: ignore[override]
        file = build_fingerprint("package_data/plotly.min.js", plotly.__version__, 0)
        scripts = {
            "plotly": self.get_relative_path(f"/{_SUITES}plotly/{file}"),
            "grid": _GRID.findall(parts["scripts"])[0],
        }
        parts["scripts"] = _GRID.sub("", parts["scripts"])
        parts["metas"] += "".join(
            f'<meta name="script-{n}" content="{s}">' for n, s in scripts.items()
        )
        return super().interpolate_index(**parts)


def _compress_scripts_once(server: Flask) -> None:
    """Otherwise each new visitor costs the server half a second."""
    packed = Recent(40)

    @server.after_request
    def compress(response: Response) -> Response:
        accepted = "gzip" in request.headers.get("Accept-Encoding", "")
        if accepted and response.status_code == 200 and _SUITES in request.path:
            response.set_data(
                packed.get((request.path,), lambda: gzip.compress(response.get_data(), 6))
            )
            response.headers["Content-Encoding"] = "gzip"
            response.vary.add("Accept-Encoding")
        return response
