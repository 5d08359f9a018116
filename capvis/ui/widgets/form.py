"""A page's controls: their values, read from the link, and the widgets that change it."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import streamlit as st

from capvis.parsing import SettingError
from capvis.settings import new_seed
from capvis.ui.links import Link, as_text, read_link, write_link
from capvis.ui.state import WidgetRecord, page_state
from capvis.ui.widgets.controls import Control
from capvis.ui.widgets.page_script import mount_page_script


class Form:
    """The settings of one page. Creating it brings the page state up to date.

    Parameters
    ----------
    page : str
        The page's path, such as "step".
    controls : iterable of Control
        The page's settings.
    opening : dict, optional
        Values that replace the defaults when the link names no setting.
    dependent : callable, optional
        Takes the values of `controls`, and returns any further controls that depend on them.
    """

    def __init__(
        self,
        page: str,
        controls: Iterable[Control],
        opening: dict[str, Any] | None = None,
        dependent: Callable[[dict[str, Any]], Iterable[Control]] = lambda values: (),
    ) -> None:
        self.page = page
        self._fixed, self._opening, self._dependent = tuple(controls), opening or {}, dependent
        self._state = page_state()
        self._edit_errors: list[str] = []
        self._update_link(st.query_params.to_dict())
        self.controls, self.values, link_errors = self._read(self._state.link)
        # Messages about values that could not be used.
        self.errors = link_errors + self._edit_errors
        self._remember_values()
        mount_page_script(self._state)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def pick(self, *names: str) -> dict[str, Any]:
        """Return the values of these controls, by name."""
        return {name: self.values[name] for name in names}

    def link_with(self, **values: Any) -> Link:
        """Return this page's link, with some values changed."""
        return self._write(self.values | values)

    def set(self, **values: Any) -> None:
        """Change values from a callback. They take effect in the redraw that follows."""
        self._state.changes |= values

    def reset(self, **values: Any) -> None:
        """Set these values, and restore the defaults of all others but the seed and Present."""
        kept = ("seed", "present")
        defaults = {name: c.default for name, c in self.controls.items() if name not in kept}
        self.set(**defaults | values)

    def draw(self, *names: str) -> None:
        """Draw the widgets of these controls."""
        for name in names:
            self.draw_as(self.controls[name])

    def draw_as(self, control: Control) -> str | None:
        """Draw a control's widget. For an "editor", return the error in the text that it holds."""
        state, value = self._state, self.values[control.name]
        record = state.widgets.get((control.name, control.widget))
        if record is None or record.value != value:
            state.widgets_made += 1
            key = f"{self.page}-{control.name}-{control.widget}-{state.widgets_made}"
            record = WidgetRecord(key, _widget_value(control, value), value)
            state.widgets[control.name, control.widget] = record
        _draw_widget(control, value, record)
        return record.error

    def draw_seed(self) -> None:
        """Show the seed's text box, and the New seed button."""
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            self.draw("seed")
            st.button("New seed", on_click=lambda: self.set(seed=new_seed()))

    def _update_link(self, reported: Link) -> None:
        """Apply whatever caused this redraw to the state's link, and to the address bar."""
        state = self._state
        if state.page != self.page:
            self._arrive(reported)
            return
        # A bare address has been filled in, though Streamlit's front end may not have noticed.
        reported = reported or state.browser_link
        controls, values, _ = self._read(state.link)
        changes = self._widget_edits(controls) | state.changes
        interacted = state.interacted or changes or self._edit_errors
        state.changes, state.interacted = {}, False
        if not interacted:
            if reported != state.browser_link:
                self._navigate(reported)
            return
        changed = {name for name, value in changes.items() if value != values.get(name)}
        if changed:
            state.link = self._write(values | changes)
        # The player writes its own place to the address bar, with no entry in the history.
        places = {name for name, control in controls.items() if control.widget == "player"}
        outdated = _without(reported, places) != _without(state.browser_link, places)
        if changed - places or outdated:
            state.browser_link, state.replaces = state.link, None
            st.query_params.from_dict(state.link)
        else:
            state.browser_link = reported

    def _arrive(self, reported: Link) -> None:
        """Open this page. The menu leads to a bare address, and there remembered values apply."""
        state, previous = self._state, self._state.link
        state.page, state.changes, state.interacted = self.page, {}, False
        state.widgets.clear()
        if reported:
            self._navigate(reported)
            return
        values = {control.name: self._recall(control) for control in self._fixed}
        values |= {control.name: self._recall(control) for control in self._dependent(values)}
        self._navigate(self._write(values))
        state.replaces = previous

    def _navigate(self, link: Link) -> None:
        """Adopt a link that the browser has moved to."""
        state = self._state
        state.link, state.browser_link, state.replaces = link, link, None
        state.navigations += 1

    def _widget_edits(self, controls: dict[str, Control]) -> dict[str, Any]:
        """Return the values that the visitor has entered since the last redraw."""
        records, edits = self._state.widgets, {}
        # Any use of the session state can end the script, so all is read before anything changes.
        now = {key: st.session_state.get(each.key, each.held) for key, each in records.items()}
        for (name, widget), held in now.items():
            record = records[name, widget]
            if held == record.held or name not in controls:
                continue
            record.held, record.error = held, None
            try:
                record.value = edits[name] = controls[name].parse(held)
            except SettingError as error:
                self._state.interacted = True
                if widget == "editor":
                    record.error = error.message
                else:
                    self._edit_errors.append(f"{error.message} It was left as it was.")
                    del records[name, widget]
        return edits

    def _read(self, link: Link) -> tuple[dict[str, Control], dict[str, Any], list[str]]:
        """Return the controls that a link implies, their values, and the link's errors."""
        controls = self._fixed
        values, errors = read_link(controls, link, self._opening)
        if more := tuple(self._dependent(values)):
            controls += more
            values, errors = read_link(controls, link, self._opening)
        return {control.name: control for control in controls}, values, errors

    def _write(self, values: dict[str, Any]) -> Link:
        """Return the link for these values, including any controls that depend on them."""
        return write_link((*self._fixed, *self._dependent(values)), values)

    def _remember_values(self) -> None:
        """Remember values for other pages, but not a default shown in place of an unusable one."""
        for name, control in self.controls.items():
            value = self.values[name]
            if value != self._recall(control):
                self._state.remembered[self._remembered_value_key(control)] = value

    def _recall(self, control: Control) -> Any:
        """Return a control's remembered value if this page accepts it, or else its opening one."""
        with suppress(KeyError, SettingError):
            return control.parse(self._state.remembered[self._remembered_value_key(control)])
        return self._opening.get(control.name, control.default)

    def _remembered_value_key(self, control: Control) -> str:
        """Return the name under which a value is remembered, for all pages or for this one."""
        return control.name if control.shared else f"{self.page}-{control.name}"


def _without(link: Link, names: set[str]) -> Link:
    """Return a link with these parameters left out."""
    return {name: text for name, text in link.items() if name not in names}


def _widget_value(control: Control, value: Any) -> Any:
    """Return a value as its widget holds it: as text, since a slider takes a tuple for a range."""
    if control.widget == "switch":
        return value
    return list(map(as_text, value)) if control.widget == "several" else as_text(value)


def _draw_widget(control: Control, value: Any, record: WidgetRecord) -> None:
    """Draw a widget whose default is its value, so that it is right whenever it mounts."""
    label, held = control.label, record.held
    common: dict[str, Any] = {"key": record.key, "help": control.help}
    if control.widget == "switch":
        st.toggle(label, held, **common)
        return
    if control.widget == "text":
        st.text_input(label, held, **common)
        return
    if control.widget == "editor":
        # A box of one line would drop the line breaks from a pasted matrix.
        st.text_area(label, held, height="content", **common)
        return
    labels = _option_labels(control, value if control.widget == "several" else [value])
    common |= {"options": list(labels), "format_func": lambda text: labels.get(text, text)}
    if control.widget == "slider":
        st.select_slider(label, value=held, **common)
    elif control.widget == "menu":
        st.selectbox(label, index=list(labels).index(held), **common)
    elif control.widget == "buttons":
        st.segmented_control(label, default=held, required=True, **common)
    else:
        st.pills(label, selection_mode="multi", default=held, **common)


def _option_labels(control: Control, chosen: list[Any]) -> dict[str, str]:
    """Return each option's label by its text. Chosen values between the usual ones are included."""
    usual = {as_text(option): control.show(option) for option in control.options}
    extra = [value for value in chosen if value not in control.options]
    if not extra:
        return usual
    labels = {}
    for option in sorted([*control.options, *extra]):
        text, label = as_text(option), control.show(option)
        # Streamlit identifies an option by its label, which may round the value.
        labels[text] = text if option in extra and label in usual.values() else label
    return labels
