"""Sets up .venv with the pinned libraries, if that is still to do, and runs one task in it.

python3 tasks.py demo [OPTIONS]    the demo
python3 tasks.py test [OPTIONS]    the tests; with --quick, a short tier that needs no outside data
python3 tasks.py lint              style, types and the direction of imports
python3 tasks.py docs              the manual's pages of tables and settings
python3 tasks.py dev               `dagster dev`, on the demo unless CREDIT_PIPELINE_PROJECT names a project
python3 tasks.py install           only the set-up
"""

import hashlib
import os
import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")

#: Those for which every pinned library has a wheel. Numba has none for an Intel Mac.
PLATFORMS = {("Linux", "x86_64"), ("Linux", "aarch64"), ("Darwin", "arm64"), ("Windows", "win-amd64")}
PLATFORMS_IN_WORDS = (
    "credit-pipeline needs Linux with glibc 2.28 or later (x86-64 or ARM64), a Mac with Apple silicon, "
    "or Windows on x86-64."
)

TASKS = {
    "demo": [["credit-pipeline", "demo"]],
    "test": [
        [
            "pytest",
            "--numprocesses",
            "auto",
            "--maxprocesses",
            "4",
            "--dist",
            "loadfile",
            "--no-loadscope-reorder",
        ]
    ],
    "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]],
    "docs": [["python", "docs/tables.py"], ["python", "docs/settings.py"]],
    "dev": [["dagster", "dev"]],
    "install": [],
}


def call(*command: object, folder: Path = ROOT) -> None:
    try:
        status = subprocess.call([str(part) for part in command], cwd=folder)
    except KeyboardInterrupt:
        status = 130
    if status:
        sys.exit(status)


def install(*, developer: bool) -> None:
    inputs = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    state = hashlib.sha256(inputs + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed"
    if stamp.exists() and stamp.read_text() in (f"{state} True", f"{state} {developer}"):
        return
    print("Setting up .venv. The first time takes a few minutes.", flush=True)
    call(sys.executable, "-m", "venv", VENV)
    pip = [BIN / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    call(*pip, "--constraint", "constraints.txt", "--editable", ".[dev]" if developer else ".")
    stamp.write_text(f"{state} {developer}")


def link_assets() -> None:
    """mypy cannot follow an editable install from a package's name to a folder of another name."""
    link = VENV / "for_mypy" / "credit_pipeline_assets"
    link.parent.mkdir(exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(ROOT / "assets", target_is_directory=True)


def obstacle(python: "tuple[int, int]", system: str, machine: str, glibc: str, free_threaded: bool) -> str:
    """Why the pinned libraries cannot be installed here, if so. pip would take minutes to fail, obscurely."""
    if not (3, 11) <= python <= (3, 14) or free_threaded:
        build = "free-threaded " if free_threaded else ""
        return (
            f"credit-pipeline needs a standard Python 3.11 to 3.14. This is {build}{python[0]}.{python[1]}."
        )
    if (system, machine) not in PLATFORMS:
        return f"{PLATFORMS_IN_WORDS} This Python is for {system} on {machine}."
    if system == "Linux" and (not glibc or [int(part) for part in glibc.split(".")[:2]] < [2, 28]):
        return f"{PLATFORMS_IN_WORDS} This Linux has {f'glibc {glibc}' if glibc else 'no glibc'}."
    return ""


def main(arguments: list[str]) -> None:
    libc, release = platform.libc_ver()
    # On Windows, platform.machine() names the processor, which may be running a Python made for another.
    machine = sysconfig.get_platform() if os.name == "nt" else platform.machine()
    glibc, free_threaded = release if libc == "glibc" else "", sysconfig.get_config_var("Py_GIL_DISABLED")
    if why := obstacle(sys.version_info[:2], platform.system(), machine, glibc, bool(free_threaded)):
        sys.exit(why)
    if not arguments or arguments[0] not in TASKS:
        print(__doc__, file=sys.stderr)
        sys.exit(2)
    task, *options = arguments
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    install(developer=task not in ("demo", "dev"))
    if task == "lint":
        link_assets()
    for program, *fixed in TASKS[task]:
        call(BIN / program, *fixed, *options, folder=Path.cwd() if task == "demo" else ROOT)


if __name__ == "__main__":
    main(sys.argv[1:])
