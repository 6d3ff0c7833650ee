"""Installs the wheel, then the git URL, into a new environment, and uses each from elsewhere."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parents[1]
STUDY = '[data]\nexample = "uk-1980"\n[rank]\n'


def check(engel, folder):
    (folder / "study.toml").write_text(STUDY)
    printed = subprocess.check_output([engel, "run", "study.toml", "--json"], cwd=folder)
    assert json.loads(printed)["rank"]["verdict"][0]["rank"] == 2
    command = [engel, "serve", "--port", "0", "--no-browser"]
    environment = os.environ | {"ENGEL_HOME": str(folder / "home")}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE) as server:
        try:
            origin = re.search(r"http://[\d.:]+", server.stdout.readline().decode())[0]
            page = urlopen(origin).read().decode()
            for asset in (ROOT / "assets").iterdir():
                assert asset.name in page, asset
                assert urlopen(f"{origin}/assets/{asset.name}").status == 200
            table = urlopen(f"{origin}/download/summary/sample.csv?data.example=spain-1980")
            assert json.load(urlopen(f"{origin}/health"))["status"] == "ok"
            assert b"23972" in table.read()
        finally:
            server.terminate()


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    build = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    pip = [folder / "venv/bin/python", "-m", "pip", "--quiet"]
    for source in (next(folder.glob("*.whl")), f"git+{ROOT.as_uri()}"):
        subprocess.run([*pip, "install", "--no-compile", source], check=True)
        check(folder / "venv/bin/engel", folder)
        subprocess.run([*pip, "uninstall", "--yes", "engel-explorer"], check=True)
print("The wheel and the git URL both install and serve.")
