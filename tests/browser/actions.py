"""What a visitor does, in the words of the page."""

from io import BytesIO
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image

from tools.browser import settle


def click(page, label):
    page.get_by_role("button", name=label, exact=True).first.click()
    settle(page)


def stop_button(page):
    """The page's own. Streamlit has another in its header, until the styles that hide it arrive."""
    return page.get_by_test_id("stMain").get_by_role("button", name="Stop", exact=True)


def slide(page, label, key="ArrowRight"):
    page.get_by_role("slider", name=label).press(key)
    settle(page)


def preset(page, name):
    page.get_by_role("button", name="Presets").click()
    page.get_by_role("menuitem", name=name).click()


def menu(page, title):
    page.get_by_test_id("stHeader").get_by_role("link", name=title, exact=True).click()


def history_position(page):
    return page.evaluate("navigation.currentEntry.index")


def headline(page):
    return page.locator(".figures b").first.inner_text()


def download(page, button):
    with page.expect_download() as started:
        button.click()
    return Path(started.value.path())


def pixels(locator):
    return np.array(Image.open(BytesIO(locator.screenshot())).convert("RGB"), int)


def print_on_a4(page):
    """Return each sheet's text, and its number of strongly coloured points."""
    margin = dict.fromkeys(["top", "bottom", "left", "right"], "12mm")
    sheets = list(pypdfium2.PdfDocument(page.pdf(format="A4", margin=margin)))
    texts = [sheet.get_textpage().get_text_range() for sheet in sheets]
    pictures = [np.array(sheet.render().to_pil().convert("RGB"), int) for sheet in sheets]
    return texts, [np.count_nonzero(np.ptp(picture, axis=2) > 80) for picture in pictures]
