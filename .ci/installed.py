"""Install Mapocho into an empty environment outside the checkout, and use it there.

python .ci/installed.py wheel    # built from the source distribution
python .ci/installed.py git      # the last commit, by its file:// address
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")


def environment(folder: Path) -> Path:
    """Return the folder of its programs."""
    venv.create(folder, with_pip=True)
    return folder / ("Scripts" if os.name == "nt" else "bin")


def built_wheel(scratch: Path) -> Path:
    # What an earlier build has left must not stand in for a file that is not packaged.
    leftovers = shutil.ignore_patterns(".*", "build", "dist", "demo", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, scratch / "source", ignore=leftovers)
    python = environment(scratch / "builder") / "python"
    subprocess.run([python, *INSTALL, "build"], check=True)
    subprocess.run([python, "-m", "build", source], check=True, stdout=subprocess.DEVNULL)
    return next((source / "dist").glob("*.whl"))


def main(way: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        package = {"wheel": built_wheel, "git": lambda _: f"git+{ROOT.as_uri()}"}[way](scratch)
        programs = environment(scratch / "environment")
        subprocess.run([programs / "python", *INSTALL, package], check=True)
        (work := scratch / "work").mkdir()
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
        code = "import mapocho; print(type(mapocho.open('demo/bank').links()))"
        says("dict", "python", "-c", code)
        says("[sweep]", "mapocho", "sweep", "cases.csv", "stgo", "--out", "out", status=1)
    print(f"Installed from {way}, Mapocho runs its demo and writes its report.")


if __name__ == "__main__":
    main(sys.argv[1])
