"""The time from an edit on Channel until the browser shows the first digits of the true value.

    python -m benchmarks.first_digits [NAME ...]

Each constraint is new to the server. Its CPU time includes whatever SMC does before the browser has
drawn the digits, so run this on a quiet machine.
"""

import sys

import psutil

from tools.browser import chromium, serving, settle

QUICK = "hard-hexagon kings rwim rll-2 rll-0-2 no-101 no-2x2-block no-isolated-bits hard-square"
# Resolves with the milliseconds from the next key press until the first figure has new digits.
_WATCH = """() => { window.digits = new Promise(resolve => {
  const figure = () => document.querySelector('.st-key-limit .figures b')?.textContent ?? '';
  const before = figure();
  let start;
  addEventListener('keydown', () => { start = performance.now(); }, {once: true, capture: true});
  new MutationObserver(() => {
    if (figure() != before && /^\\d/.test(figure())) resolve(performance.now() - start);
  }).observe(document.body, {subtree: true, childList: true, characterData: true});
}); }"""


def main() -> None:
    """Type each constraint in turn, and print how long its first digits took."""
    with serving() as server, chromium() as browser:
        process, page = psutil.Process(server.process.pid), browser.new_page()
        # N has no effect on the true value, and a small one shortens the wait between edits.
        page.goto(server.url + "/channel?constraint=forbid:11&N=1", timeout=120_000)
        box = page.get_by_role("textbox", name="Or type it")
        for name in sys.argv[1:] or QUICK.split():
            settle(page)
            while process.cpu_percent(interval=0.5) > 4:
                pass
            box.fill(name)
            page.evaluate(_WATCH)
            before = sum(process.cpu_times()[:2])
            box.press("Enter")
            waited = page.evaluate("window.digits")
            used = 1000 * (sum(process.cpu_times()[:2]) - before)
            print(f"{name:18}{waited:6.0f} ms, with {used:4.0f} ms of the server's CPU", flush=True)


if __name__ == "__main__":
    main()
