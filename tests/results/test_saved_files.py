"""Files that are old, damaged or newer, and writes that fail."""

import hashlib
import io
import json
import os
import sys
import zipfile

import numpy as np
import pytest
from families import TABLE
from saved_fits import SAVED, figures

import smacofpy as s
from smacofpy.results.saving import migrations

RECORDED = json.loads((SAVED / "figures.json").read_text())
FIT = s.mds(TABLE, init="random", rng=np.random.Generator(np.random.MT19937(0)))
FIT.save(_file := io.BytesIO())
CONTENT = _file.getvalue()


@pytest.mark.filterwarnings("ignore::smacofpy.SmacofWarning")
@pytest.mark.parametrize("name", RECORDED)
def test_files_of_earlier_versions_open(name):
    fit = s.load_fit(SAVED / name)
    found = figures(fit)
    for field, expected in RECORDED[name].items():
        if field == "spp" and fit.stress < 1e-12:
            continue  # shares of mere rounding, which differs between processors
        assert found[field] == pytest.approx(expected, rel=1e-9, abs=1e-12), field
    if hasattr(fit, "refit"):
        assert fit.refit().ndim == fit.ndim


def repacked(change, signed=True):
    """The file after `change(members)`, with checksums that are right again if `signed`."""
    with zipfile.ZipFile(io.BytesIO(CONTENT)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    if signed:
        manifest = json.loads(members.pop("manifest.json"))
        manifest["sha256"] = {k: hashlib.sha256(v).hexdigest() for k, v in members.items()}
        members["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file


def swap(old, new, member="fit.json"):
    def change(members):
        assert old in members[member]
        members[member] = members[member].replace(old, new)

    return change


def put(content, member="arrays/0.npy"):
    return lambda members: members.update({member: content})


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_a_field_or_option_that_a_file_lacks_takes_its_default():
    def older(members):
        swap(b',"stretch":1.0', b"")(members)
        swap(b'["modulus",1],', b"")(members)

    fit = s.load_fit(repacked(older))
    assert fit.options["modulus"] == 1 and fit.refit(init=fit).stress <= FIT.stress


def test_migrations_run_from_the_version_of_the_file(monkeypatch):
    monkeypatch.setattr(migrations, "STEPS", [lambda tree: {**tree, "record": "mds result"}])
    assert s.load_fit(repacked(swap(b'"mds result"', b'"old name"'))).stress == FIT.stress


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (swap(b'_version": 1', b'_version": 99', "manifest.json"), "version 99.*Upgrade"),
        (swap(b'"mds result"', b'"this:s"'), "does not know"),
        (swap(b'"model":"mds"', b'"model":"user:this.s"'), "Import the module"),
        (swap(b'"stretch"', b'"__class__"'), "field '__class__'"),
        (swap(b'"modulus"', b'"novelty"'), "option 'novelty'"),
        (swap(b'"has_gaps":false,', b""), "lacks has_gaps"),
        (swap(b'["pos",', b'["pos",99999'), "rng"),
        (put(b"[" * 100_000, "fit.json"), "damaged"),
        (put(b"[]", "fit.json"), "no fit"),
        (put(npy(np.array([print]))), "pickles"),
        (put(npy(np.ones(3))), "damaged"),
        (put(npy(np.ones(3)).replace(b"(3,), }" + b" " * 12, b"(3000000000000,), }")), "claims"),
    ],
)
def test_altered_files_are_refused(change, message):
    with pytest.raises(s.InputError, match=message):
        s.load_fit(repacked(change))
    assert "this" not in sys.modules


def test_an_edited_number_is_noticed():
    for change in (swap(b'"stretch":1.0', b'"stretch":2.0'), put(npy(np.ones(66)))):
        with pytest.raises(s.InputError, match="checksum"):
            s.load_fit(repacked(change, signed=False))


def test_a_zip_bomb_is_refused():
    with pytest.raises(s.ProblemSizeError, match="would unpack"):
        s.load_fit(repacked(put(bytes(2**24)), signed=False))


def test_cut_files_and_flipped_bits_never_give_another_fit():
    for place in range(0, len(CONTENT), 211):
        with pytest.raises(s.InputError):
            s.load_fit(io.BytesIO(CONTENT[:place]))
        flipped = bytearray(CONTENT)
        flipped[place] ^= 0x41
        try:
            fit = s.load_fit(io.BytesIO(flipped))
        except (s.InputError, s.ProblemSizeError):
            continue
        assert fit.conf.equals(FIT.conf) and fit.delta.equals(FIT.delta)


def test_paths_that_hold_no_fit(tmp_path):
    TABLE.to_csv(tmp_path / "table.csv")
    np.savez(tmp_path / "table.npz", TABLE)
    for name, why in {
        "table.csv": "not a",
        "table.npz": "not a",
        "no": "read",
        "": "folder",
    }.items():
        with pytest.raises(s.InputError, match=why):
            s.load_fit(tmp_path / name)
    for path in (tmp_path, tmp_path / "no" / "fit", 3):
        with pytest.raises(s.OptionError):
            FIT.save(path)


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(failure, tmp_path, monkeypatch):
    def fail(_):
        raise failure

    (path := tmp_path / "fit").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((s.OptionError, KeyboardInterrupt)):
        FIT.save(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
