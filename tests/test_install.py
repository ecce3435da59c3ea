import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT


def test_the_wheel_works_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "hopfield_analog", source / "hopfield_analog", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    zipfile.ZipFile(next((source / "dist").glob("*.whl"))).extractall(tmp_path / "site")
    script = "import hopfield_analog as ha; print(ha.__file__, ha.solve('cars:n=4', out='out').feasible)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == [str(tmp_path / "site/hopfield_analog/__init__.py"), "True"], done.stderr


@pytest.mark.skipif(not (ROOT / ".venv/stamp").exists(), reason="./run has not set this checkout up")
def test_run_passes_arguments_on_from_any_folder(tmp_path):
    done = subprocess.run(
        [ROOT / "run", "netlist", "cars:n=4", "-o", "a b.cir", "--json"], cwd=tmp_path, capture_output=True
    )
    assert json.loads(done.stdout)["neurons"] == 16
    assert (tmp_path / "a b.cir").exists()
