"""A seeded random walk through the app, checked after each action against a model of the history.

For a longer search, set CAPVIS_WALKS to the number of walks. Those visit every page.
"""

import os
import random
import re
from dataclasses import fields
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

import capvis
from capvis.settings import Settings
from capvis.text.formatting import to_precision
from capvis.ui.links import as_text, read_link
from capvis.ui.pages import channel, compare, explore, lessons, noisy, plan, step
from capvis.ui.shell import PAGES
from capvis.ui.widgets.presenting import PRESENT
from tests.browser.actions import click, history_position, menu, preset
from tools.browser import settle

WALKS = int(os.environ.get("CAPVIS_WALKS", "1"))
ACTIONS = 30
# The player writes its place to the link after a pause of 200 ms.
PLACE_DELAY_MS = 250
CONTROLS = {
    "explore": (*explore.CONTROLS, PRESENT),
    "step": step.CONTROLS,
    "lessons": lessons.CONTROLS,
    "channel": channel.CONTROLS,
    "compare": compare.CONTROLS,
    "plan": plan.CONTROLS,
    "noisy": noisy.CONTROLS,
}
# The other pages compute for seconds on arrival.
DESTINATIONS = list(CONTROLS)[: 2 if WALKS == 1 else None]
QUICK_PRESETS = [name for name in explore.PRESETS if "paper" not in name]


class Walk:
    def __init__(self, page, seed):
        self.page, self.rng = page, random.Random(seed)
        self.first = history_position(page)
        # The page and its values at each entry of the browser's history.
        self.entries, self.position = [self.in_address_bar()], 0
        # What Step through showed when each entry was last current.
        self.places = {}

    @property
    def path(self):
        return self.entries[self.position][0]

    @property
    def values(self):
        return self.entries[self.position][1]

    def in_address_bar(self):
        address = urlsplit(self.page.url)
        path, link = address.path.strip("/") or "explore", dict(parse_qsl(address.query))
        controls = CONTROLS[path]
        if path == "lessons":
            controls += tuple(lessons.lesson_controls(read_link(controls, link, {})[0]))
        values, errors = read_link(controls, link, {})
        assert link and not errors
        # The player's place is checked by what it shows, since its number depends on M and W.
        return path, {name: values[name] for name in values.keys() - {"step", "particle", "slide"}}

    def await_new_entry(self):
        wanted = self.first + self.position + 1
        self.page.wait_for_function(f"navigation.currentEntry.index >= {wanted} && location.search")
        settle(self.page)
        self.position += 1
        self.places.pop(self.position, None)
        self.entries[self.position :] = [self.in_address_bar()]

    def expect_change(self, **changes):
        """One new entry, in which exactly these values differ. None stands for any new value."""
        before = self.values
        if all(before[name] == value for name, value in changes.items()):
            return
        self.await_new_entry()
        unknown = {name: self.values[name] for name, value in changes.items() if value is None}
        assert self.values == before | changes | unknown != before

    def show_controls(self):
        if self.page.get_by_role("button", name="Settings").count():
            click(self.page, "Settings")

    def visible(self, role, widget):
        found = (
            (c, self.page.get_by_role(role, name=c.label))
            for c in CONTROLS[self.path]
            if c.widget == widget
        )
        return [(control, locator) for control, locator in found if locator.count()]

    def move_slider(self):
        self.show_controls()
        if sliders := self.visible("slider", "slider"):
            control, slider = self.rng.choice(sliders)
            value = self.values[control.name]
            stops = sorted({*control.options, value})
            place = stops.index(value)
            by = self.rng.choice([by for by in (-1, 1) if 0 <= place + by < len(stops)])
            slider.press("ArrowRight" if by > 0 else "ArrowLeft")
            self.expect_change(**{control.name: stops[place + by]})

    def new_seed(self):
        self.show_controls()
        if self.page.get_by_role("button", name="New seed").count():
            self.page.get_by_role("button", name="New seed").click()
            self.expect_change(seed=None)

    def choose_preset(self):
        if self.path == "explore":
            self.show_controls()
            preset(self.page, name := self.rng.choice(QUICK_PRESETS))
            defaults = {c.name: c.default for c in explore.CONTROLS if c.name != "seed"}
            self.expect_change(**defaults | explore.PRESETS[name])

    def toggle_present(self):
        if "present" in self.values:
            self.page.get_by_text("Present", exact=True).click()
            self.expect_change(present=not self.values["present"])

    def open_popovers(self):
        if self.values.get("present"):
            click(self.page, "Share")
            self.page.keyboard.press("Escape")
            settle(self.page)
        self.show_controls()
        for expander in self.page.locator("summary:visible").all()[:1]:
            expander.click()

    def advance_player(self):
        if self.path == "step":
            self.page.get_by_role("button", name="Next", exact=True).click()
            self.places.pop(self.position, None)

    def use_menu(self):
        # A presented lesson hides the menu, and so does Step through, which is part of the course.
        if self.path not in ("lessons", "step") or not self.values["present"]:
            target = self.rng.choice([path for path in DESTINATIONS if path != self.path])
            seed = self.values["seed"]
            menu(self.page, PAGES[target][0])
            self.await_new_entry()
            assert (self.path, self.values["seed"]) == (target, seed)

    def go_back(self):
        if self.position:
            self.position -= 1
            self.page.go_back()

    def go_forward(self):
        if self.position + 1 < len(self.entries):
            self.position += 1
            self.page.go_forward()

    def reload(self):
        self.page.reload()

    def check(self):
        page, values = self.page, self.values
        expect(page).to_have_title(f"{PAGES[self.path][0]} · capvis")
        settle(page)
        assert self.in_address_bar() == (self.path, values)
        assert history_position(page) == self.first + self.position
        expect(page.get_by_role("alert").filter(has_text="In the link")).to_have_count(0)
        sliders = self.visible("slider", "slider")
        assert sliders or values.get("present") or self.path not in ("explore", "step")
        for control, slider in sliders:
            shown = control.show(values[control.name])
            expect(slider).to_have_attribute("aria-valuetext", shown)
        for control, box in self.visible("textbox", "text"):
            expect(box).to_have_value(as_text(values[control.name]))
        if self.path == "step":
            status = page.locator("figure .status")
            expect(status).to_have_text(self.places.setdefault(self.position, status.inner_text()))
            page.wait_for_timeout(PLACE_DELAY_MS)
            settle(page)
        expect(page.locator(".st-key-presenting")).to_have_count(int(values.get("present", 0)))
        if self.path in ("explore", "step") and not page.locator(".st-key-run-explore").count():
            name = "{:,} particles on {} by {} cells".format(values["particles"], *values["size"])
            expect(page.get_by_role("figure")).to_have_accessible_name(re.compile(f": {name}"))
            if self.path == "explore":
                result = capvis.estimate(**{f.name: values[f.name] for f in fields(Settings)})
                shown = to_precision(result.capacity, 1e-9 if result.exact else result.stderr)
                expect(page.locator(".figures b").first).to_have_text(shown)


@pytest.mark.parametrize("seed", range(WALKS))
def test_the_controls_the_link_and_the_result_agree_after_every_action(visit, seed):
    walk = Walk(visit("/?M=8&N=10&seed=4", (1280, 900)), seed)
    actions = [walk.move_slider, walk.use_menu, walk.go_back, walk.toggle_present] * 2
    actions += [walk.new_seed, walk.choose_preset, walk.open_popovers, walk.advance_player]
    actions += [walk.go_back, walk.go_forward, walk.reload]
    for action in walk.rng.sample(actions * (ACTIONS // len(actions)), ACTIONS):
        print(action.__name__, walk.page.url)
        action()
        walk.check()
        walk.page.keyboard.press("Escape")
