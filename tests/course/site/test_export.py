import gzip
import json
import re
from base64 import b64decode
from urllib.parse import urlsplit

from markupsafe import Markup

from capvis.course.lessons import COURSE
from capvis.course.site import export
from capvis.course.viewer import outline
from capvis.course.viewer.rendering import Host
from capvis.running.work import Work
from capvis.ui.pages import explore


def test_every_link_leads_to_a_file_of_the_site_and_every_file_is_used(small_site):
    pages = "".join(path.read_text("utf-8") for path in small_site.glob("*.html"))
    addresses = set(re.findall(r'(?:href|src|data-file)="(?!data:|#)([^"]*)"', pages))
    files = {path.name for path in small_site.iterdir()} - {"capvis-course.json"}
    assert {
        urlsplit(address)._replace(query="", fragment="").geturl() for address in addresses
    } == files


def test_each_page_shows_its_own_value_and_seed(small_site):
    for name, particles, seed in (
        ("lesson-5.html", 20, 1),
        ("lesson-5-seed2.html", 20, 2),
        ("lesson-5-particles-10-seed2.html", 10, 2),
    ):
        page = (small_site / name).read_text("utf-8")
        slides = COURSE["5"].experiment(particles, seed, Work(1)).slides
        assert re.findall(r'aria-current="true">(\d+)', page) == [str(particles), str(seed)]
        text = Markup(page).striptags()
        assert all(slide.text.replace("**", "") in text for slide in slides)
        script = (small_site / re.search('data-file="(.*?)"', page)[1]).read_text()
        played = json.loads(gzip.decompress(b64decode(script.split('"')[1])))
        assert played == json.loads(slides[0].recordings[0].text)


def test_every_page_of_the_whole_course_has_a_plain_name_of_its_own():
    names = [export.address(target) for target in export._targets(Host(str, (1, 2)))]
    assert (
        len(set(names)) == len(names) == 2 + 2 * sum(len(each.values) for each in COURSE.values())
    )
    assert all(re.fullmatch(r"[a-z0-9.-]+\.html", name) for name in names)
    assert export.address(outline.Target("finale", 1)) == "lesson-finale.html"


def test_the_runs_to_watch_are_presets_of_explore():
    assert export.PRESETS.items() <= explore.PRESETS.items()
