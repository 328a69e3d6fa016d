"""The web server and the daemon, as children that never outlive `ppc up`."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import filelock
import psutil
import yaml

from ppc_platform.config.home import Home
from ppc_platform.defs.runtime import tethered
from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically

_WORKSPACE = {
    "load_from": [{"python_module": {"module_name": "ppc_platform.definitions", "location_name": "ppc_platform"}}]
}
_GRACE_SECONDS = 20


def serve(home: Home, host: str, port: int) -> None:
    """Run until interrupted. If either child ends, so does the other, and a service manager can restart both."""
    try:
        with filelock.FileLock(home.path / ".up.lock", timeout=0):
            _check_address(host, port)
            _supervise(home, host, port)
    except filelock.Timeout:
        raise Refusal(f"`ppc up` is already running for {home.path}") from None


def _check_address(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise Refusal(f"cannot listen on {host}:{port} ({error.strerror}): choose another --port or --host") from None


def _supervise(home: Home, host: str, port: int) -> None:
    open_instance(home).dispose()
    workspace = home.dagster / "workspace.yaml"
    write_atomically(workspace, yaml.safe_dump(_WORKSPACE))
    environment = os.environ | {"DAGSTER_HOME": str(home.dagster), "PPC_HOME": str(home.path)}
    commands = {
        "web server": ["dagster-webserver", "--host", host, "--port", str(port)],
        "daemon": ["dagster-daemon", "run"],
    }
    # The children stop when this pipe closes, which happens even if this process is killed.
    listening, held = os.pipe()
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    children: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for name, command in commands.items():
            children[name] = subprocess.Popen(
                [sys.executable, "-m", tethered.__name__, str(listening), *command, "--workspace", str(workspace)],
                env=environment,
                cwd=home.dagster,
                stdout=sys.stderr,
                pass_fds=[listening],
                start_new_session=True,
            )
        while not (ended := [name for name, child in children.items() if child.poll() is not None]):
            time.sleep(0.5)
        raise Refusal(f"Dagster's {ended[0]} stopped with status {children[ended[0]].returncode}: see its log above")
    except KeyboardInterrupt:
        pass
    finally:
        descendants = psutil.Process().children(recursive=True)
        os.close(held)
        _stop(descendants)


def _stop(processes: list[psutil.Process]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    _, alive = psutil.wait_procs(processes, timeout=_GRACE_SECONDS)
    for process in alive:
        with suppress(psutil.NoSuchProcess):
            process.kill()
