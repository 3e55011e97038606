"""Retake the README's picture: the IEEE 118-bus day, in the evening."""

from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser import harness

with harness.serving() as (address, _), sync_playwright() as playwright:
    page = harness.launch(playwright).new_page(viewport={"width": 1366, "height": 768})
    page.goto(address)
    with harness.new_run(page):
        harness.choose(page, "Grid", "IEEE 118-bus, a July day")
    page.get_by_label("Time", exact=True).fill("246")
    page.locator(".lab-headline").click()
    harness.settle(page)
    page.screenshot(path=Path(__file__).parents[1] / "docs" / "simulate.png")
