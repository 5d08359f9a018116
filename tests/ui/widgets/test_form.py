"""The orders of events that a browser can produce, replayed without one."""

from tests.ui.visiting import checked, html, labelled, visit


def slider(app, label):
    return labelled(app.select_slider, label)


def link_of(app):
    return app.session_state["page-state"].link


def report_link(app, link):
    app.query_params.clear()
    app.query_params.update(link)


def test_a_quick_second_move_keeps_the_first():
    app = visit("step", "M=4&N=3")
    slider(app, "Lattice size M").set_value("5").run()
    report_link(app, {"M": "4", "N": "3"})
    slider(app, "Particles N").set_value("7").run()
    assert (link_of(app)["M"], link_of(app)["N"]) == ("5", "7")


def test_back_is_told_from_a_click_that_carries_the_old_link():
    app = visit("channel", "constraint=forbid:0,1")
    app.text_area[0].input("forbid:0,11").run()
    before = {"constraint": "forbid:0,1"}
    report_link(app, before)
    labelled(app.button, "Draw another").click().run()
    assert link_of(app)["constraint"] == "forbid:0,11"
    report_link(app, before)
    assert checked(app.run()).text_area[0].value == "forbid:0,1"


def test_a_widget_that_must_change_is_replaced_and_starts_from_its_value():
    app = visit("step", "M=4&N=3")
    size, particles = (slider(app, label).key for label in ("Lattice size M", "Particles N"))
    report_link(app, {"M": "7", "N": "3"})
    replaced = slider(app.run(), "Lattice size M")
    assert replaced.key != size and slider(app, "Particles N").key == particles
    assert replaced.options[int(replaced.proto.default[0])] == "7"


def test_a_value_that_rounds_to_a_stop_keeps_its_own_place():
    app = visit("noisy", "M=2&outputs=2&snr_db=3.00000001")
    labelled(app.button, "New seed").click().run()
    assert link_of(app)["snr_db"] == "3.00000001"


def test_a_default_shown_for_an_unusable_value_does_not_replace_it():
    app = visit("step", remembered={"size": (120, 120), "particles": 9})
    assert (link_of(app)["M"], link_of(app)["N"]) == ("6", "9") and "alert" not in html(app)
    assert app.session_state["page-state"].remembered["size"] == (120, 120)
