import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import harness

ROOT = Path(__file__).parents[2]


def test_the_wheel_adds_one_name_and_runs_away_from_the_checkout(browser, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert {name.split("/")[0].split("-")[0] for name in zipfile.ZipFile(wheel).namelist()} == {
        "dispatch_core",
        "dispatch_lab",
    }

    # The new environment borrows this one's libraries. Their own path files are not read, so the checkout stays out.
    home = tmp_path / "environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    install = [sys.executable, "-m", "pip", "--python", home / "bin" / "python", "install", "--no-deps", "--no-index"]
    subprocess.run([*install, wheel], check=True)
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    command = home / "bin" / "dispatch-lab"
    assert "scc_arc" in subprocess.check_output([command, "run", "ieee118"], cwd=home, text=True)
    subprocess.run([command, "report", "six_stations", "-o", "briefing.html"], cwd=home, check=True)
    with harness.serving(command, cwd=home) as (address, _):
        page = browser.new_page(reduced_motion="reduce")
        page.goto(address)
        expect(page.locator(".lab-player[data-run] .lab-node")).to_have_count(6)
        expect(page.get_by_test_id("stAppDeployButton")).to_have_count(0)  # so the wheel's settings are in force
