"""Installs the package as a user would, and runs the Python examples of the README and the manual.

Each source, a wheel or `git` for this checkout's last commit, gets a new virtual environment outside the checkout.
"""

import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def first_example(page: Path) -> str:
    found = re.search(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    if found is None:
        raise SystemExit(f"{page} has no Python example")
    return found[1]


def check(source: str) -> None:
    requirement = f"git+{ROOT.as_uri()}#subdirectory=python-shim" if source == "git" else str(Path(source).resolve())
    examples = [first_example(ROOT / page) for page in ("README.md", "docs/python.md")]
    with tempfile.TemporaryDirectory() as folder:
        print(f"Installing {requirement} into a temporary virtual environment", flush=True)
        venv.create(folder, with_pip=True)
        python = Path(folder, "bin", "python")
        subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True)
        for example in examples:
            subprocess.run([python, "-I", "-c", example], cwd=tempfile.mkdtemp(dir=folder), check=True)


if __name__ == "__main__":
    for argument in sys.argv[1:] or sys.exit("Usage: check_install.py (WHEEL | git)..."):
        check(argument)
