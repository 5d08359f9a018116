"""Retakes the pictures in assets/."""

from pathlib import Path

from benchmarks.driving import chromium, serving, settle

ASSETS = Path(__file__).parent.parent / "assets"
# name: (link, height, the part to show)
SHOTS = {
    "explore": ("/?M=30&N=5000", 1085, None),
    "genealogy": ("/?M=40&N=12&seed=2", 2000, ".st-key-genealogy-row"),
    "step": ("/step?step=11", 680, None),
    "compare": ("/compare?M=30&budget=2.5", 950, None),
}


def main() -> None:
    with serving() as server, chromium() as browser:
        for name, (link, height, part) in SHOTS.items():
            page = browser.new_page(viewport={"width": 1440, "height": height})
            page.goto(server.url + link)
            settle(page)
            page.wait_for_timeout(8000)  # charts are drawn after the script has ended
            (page.locator(part) if part else page).screenshot(path=ASSETS / f"{name}.png")
            page.close()


if __name__ == "__main__":
    main()
