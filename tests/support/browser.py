"""Opening a page as a reader would, in the system's headless Chromium."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

_MOST_BYTES = 10_000_000
_PHONE = {"width": 360, "height": 740}

# An image counts as drawn if it decodes, takes up room and has more than one colour.
_UNDRAWN = """() => [...document.images].filter(image => {
    if (!image.naturalWidth || !image.clientWidth) return true;
    const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight);
    const context = canvas.getContext("2d");
    context.drawImage(image, 0, 0);
    const bytes = context.getImageData(0, 0, canvas.width, canvas.height).data;
    const pixels = new Uint32Array(bytes.buffer);
    return pixels.every(pixel => pixel === pixels[0]);
}).map(image => image.alt)"""
_OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
_UNFOLD = "document.querySelectorAll('details').forEach(part => part.open = true)"


def page_text(path) -> str:
    """Check that a page is small, self-contained and fit for a phone, and give its text.

    Folded sections are opened first.
    """
    file = Path(path).resolve()
    assert file.stat().st_size < _MOST_BYTES, f"{file.name} takes {file.stat().st_size:,} bytes"
    program, requests, errors = _chromium(), [], []

    def admit_only_the_page(route):
        if route.request.url == file.as_uri():
            route.continue_()
        else:
            requests.append(route.request.url)
            route.abort()

    with sync_playwright() as driver, driver.chromium.launch(executable_path=program) as browser:
        page = browser.new_page(viewport=_PHONE, offline=True)
        page.route("**/*", admit_only_the_page)
        page.on("console", lambda said: errors.append(said.text) if said.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.goto(file.as_uri())
        page.evaluate(_UNFOLD)
        assert not requests, f"The page asks for {requests}"
        assert not errors, f"The console shows {errors}"
        assert not (undrawn := page.evaluate(_UNDRAWN)), f"These are not drawn: {undrawn}"
        assert (extra := page.evaluate(_OVERFLOW)) <= 0, f"The page is {extra} pixels too wide"
        return page.inner_text("body")


def _chromium():
    if program := shutil.which("chromium") or shutil.which("chromium-browser"):
        return program
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    return give_up("Chromium is not installed: apt-get install chromium")
