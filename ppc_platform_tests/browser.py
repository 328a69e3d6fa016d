"""Debian's Chromium, driven by Playwright, and `ppc up` for it to look at."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
import requests
from playwright.sync_api import sync_playwright

from ppc_platform_tests.shared_data import missing


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"still false after {seconds} s")
        time.sleep(0.3)
    return result


@contextmanager
def chromium_page(**options):
    path = shutil.which("chromium") or missing("Chromium")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    loopback_only = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*quiet, loopback_only])
        yield browser.new_page(**options)
        browser.close()


@contextmanager
def running_platform(home):
    """Gives the UI's address. On the way out, checks that stopping `ppc up` leaves no process behind."""
    port = free_port()
    address = f"http://127.0.0.1:{port}"

    def answers():
        assert process.poll() is None, (home / "up.log").read_text()
        with suppress(requests.RequestException):
            return requests.get(f"{address}/server_info", timeout=5).ok
        return False

    with (home / "up.log").open("w") as log:
        command = [sys.executable, "-m", "ppc_platform", "up", "--home", home, "--port", str(port)]
        process = subprocess.Popen(command, stderr=log, env=os.environ)
    try:
        eventually(answers)
        yield address
    finally:
        children = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
        process.terminate()
        status = process.wait(60)
    assert status == 0
    assert not [child for child in psutil.wait_procs(children, 5)[1] if child.status() != psutil.STATUS_ZOMBIE]
