"""Install Mapocho into an empty environment outside the checkout, and use it there.

python .ci/installed.py wheel    # built from the source distribution
python .ci/installed.py git      # the last commit, by its file:// address

A folder after that keeps the environment, or has one already. With --only-install it is not used.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")


def built_wheel(scratch: Path, python: Path) -> Path:
    """Build the wheel from the source distribution, with tools that are kept out of the way."""
    # What an earlier build has left must not stand in for a file that is not packaged.
    leftovers = shutil.ignore_patterns(".*", "build", "dist", "demo", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, scratch / "source", ignore=leftovers)
    tools = scratch / "tools"
    subprocess.run([python, *INSTALL, "--target", tools, "build", "setuptools>=77"], check=True)
    subprocess.run(
        [python, "-m", "build", "--no-isolation", source],
        env=os.environ | {"PYTHONPATH": str(tools)},
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return next((source / "dist").glob("*.whl"))


def installed(way: str, scratch: Path) -> Path:
    """Return the folder of the programs of an environment that has Mapocho, and no extra."""
    programs = scratch / "environment" / ("Scripts" if os.name == "nt" else "bin")
    if not programs.exists():
        venv.create(programs.parent, with_pip=True)
        python = programs / "python"
        package = built_wheel(scratch, python) if way == "wheel" else f"git+{ROOT.as_uri()}"
        subprocess.run([python, *INSTALL, package], check=True)
    return programs


def use(programs: Path, work: Path) -> None:
    """Run the demo and write its report, as a new user would."""
    settings = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}

    def says(text: str, program: str, *arguments: str, status: int = 0) -> None:
        command = [str(programs / program), *arguments]
        ended = subprocess.run(command, cwd=work, env=settings, capture_output=True, text=True)
        if ended.returncode != status or text not in ended.stdout + ended.stderr:
            sys.exit(f"{command} should say '{text}':\n{ended.stdout}{ended.stderr}")

    says("Converged", "mapocho", "demo")
    says("Wrote city.html", "mapocho", "report", "city.html", "--bank", "demo/bank")
    if "Certified" not in (work / "city.html").read_text("utf-8"):
        sys.exit("the report does not certify the demo")
    # No extra is installed.
    says("dict", "python", "-c", "import mapocho; print(type(mapocho.open('demo/bank').links()))")
    says("[sweep]", "mapocho", "sweep", "cases.csv", "stgo", "--out", "out", status=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("way", choices=("wheel", "git"))
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--only-install", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        programs = installed(given.way, (given.folder or Path(name)).absolute())
        if not given.only_install:
            (work := Path(name, "work")).mkdir()
            use(programs, work)
            print(f"Installed from {given.way}, Mapocho runs its demo and writes its report.")


if __name__ == "__main__":
    main()
