"""Use an installed Mapocho outside the checkout, as a new user would.

python .ci/installed.py git       # installs the last commit with pip, by its file:// address
python .ci/installed.py FOLDER    # an environment that already has Mapocho, and no extra
"""

import argparse
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")


def install_from_git(environment: Path) -> None:
    """Make an environment that has the last commit, and no extra."""
    venv.create(environment, with_pip=True)
    python = environment / PROGRAMS / "python"
    subprocess.run([python, *INSTALL, f"git+{ROOT.as_uri()}"], check=True)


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
    parser.add_argument("source", metavar="git|FOLDER")
    source = parser.parse_args().source
    with tempfile.TemporaryDirectory() as name:
        environment = Path(name, "environment") if source == "git" else Path(source).absolute()
        if source == "git":
            install_from_git(environment)
        (work := Path(name, "work")).mkdir()
        use(environment / PROGRAMS, work)
    print("Once installed, Mapocho runs its demo and writes its report.")


if __name__ == "__main__":
    main()
