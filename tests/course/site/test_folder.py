import json
import os

import pytest

from capvis.course.site import export
from capvis.course.site.folder import MANIFEST, write_site
from capvis.parsing import SettingError

OLD = {"index.html": b"old\n", "dropped.html": b"old\n"}
NEW = {"index.html": b"new\n", "added.html": b"new\n"}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def test_an_export_replaces_an_earlier_one_even_in_the_working_directory(tmp_path, monkeypatch):
    folder = tmp_path / "new" / "my course"
    write_site(folder, OLD)
    monkeypatch.chdir(folder)
    (folder / ".DS_Store").write_bytes(b"icons")
    (folder / "index.html").write_bytes(b"old\r\n")
    write_site(folder.relative_to(folder), NEW)
    assert set(os.listdir()) == {*NEW, MANIFEST, ".DS_Store"}
    assert NEW.items() < contents(folder).items()


@pytest.mark.parametrize("exported", [False, True])
@pytest.mark.parametrize("name", ["notes.txt", "index.html", MANIFEST, ".git/HEAD"])
def test_a_folder_with_any_other_file_is_left_as_it_is(tmp_path, exported, name):
    if exported:
        write_site(tmp_path, OLD)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(SettingError, match=f"{name.split('/')[0]}.*Nothing was changed"):
        write_site(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_a_list_that_names_a_file_elsewhere_does_not_remove_it(tmp_path):
    write_site(tmp_path / "other", OLD)
    listed = json.loads((tmp_path / "other" / MANIFEST).read_text())["files"]
    (tmp_path / "site").mkdir()
    files = {f"../other/{name}": checksum for name, checksum in listed.items()}
    (tmp_path / "site" / MANIFEST).write_text(json.dumps({"files": files}))
    write_site(tmp_path / "site", NEW)
    assert OLD.items() < contents(tmp_path / "other").items()


@pytest.mark.parametrize("failing_move", range(6))
def test_an_interrupted_export_leaves_the_earlier_one_whole(tmp_path, monkeypatch, failing_move):
    write_site(tmp_path, OLD)
    before, moves, replace = contents(tmp_path), iter(range(100)), os.replace

    def interrupted(source, destination):
        if next(moves) == failing_move:
            raise KeyboardInterrupt
        replace(source, destination)

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_site(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_a_file_that_appears_during_the_export_is_kept(tmp_path, monkeypatch):
    def build_site(seeds, work):
        (tmp_path / "index.html").write_text("mine")
        return NEW

    monkeypatch.setattr(export, "build_site", build_site)
    with pytest.raises(SettingError, match=r"index\.html"):
        export.export_course(tmp_path, 1, None)
    assert contents(tmp_path) == {"index.html": b"mine"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out .", "holds notes.txt"),
        ("--out notes.txt/site", "notes.txt is not a folder"),
        ("--out site --seeds 0", "seeds must be"),
    ],
)
def test_the_command_refuses_before_any_work(cli, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(export, "build_site")
    (tmp_path / "notes.txt").write_text("mine")
    assert message in cli("course", *flags.split(), status=2).stderr
    assert contents(tmp_path) == {"notes.txt": b"mine"}
