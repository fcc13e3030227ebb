import math
from dataclasses import replace

import pytest

from qroute import Oracle
from qroute.hardware.files import read_hardware
from qroute.hardware.parameters import HARDWARE
from qroute.hardware.presets import PRESETS
from qroute.hardware.protocol import PROTOCOL

TEXT = '# Köln\nversion = 1\nsource = "our lab"\nF = 0.99\nT = inf\nmodes = 10\ndeadline = "best"\n'


@pytest.fixture
def file(tmp_path):
    return tmp_path / "lab.toml"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_opens_as_people_save_it(file, encoding, end):
    file.write_bytes(TEXT.replace("\n", end).encode(encoding))
    stated = Oracle(0.99, math.inf, modes=10, deadline="best")
    assert Oracle.load(file) == Oracle.load(str(file)) == stated


def test_keywords_override_a_file(file):
    file.write_text(TEXT, "utf-8")
    assert Oracle.load(file, T=2, deadline=None) == replace(Oracle.load(file), T=2, deadline=None)
    with pytest.raises(ValueError, match="did you mean 'modes'"):
        Oracle.load(file, mode=2)


def test_a_file_takes_every_keyword(file):
    oracle = Oracle(0.99, 1)
    values = {name: getattr(oracle, name) for name in HARDWARE | PROTOCOL}
    lines = [f"{name} = {repr(x).lower()}\n" for name, x in values.items() if x is not None]
    file.write_text("".join(lines))
    assert Oracle.load(file) == oracle


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dark_count = 1e-6", "did you mean 'dark_counts'"),
        ("T2 = 1", "did you mean 'dephasing_time'"),
        ("sorce = 'x'", "did you mean 'source'"),
        ("version = 2\nnew_parameter = 1", "upgrade qroute"),
        ("version = true\nF = 1", "version must be"),
        ("source = 1\nF = 1", "source must be"),
        ("[hardware]\nF = 1", r"remove the heading \[hardware\]"),
        ("F = 1\nefficiency = 0,5\n", "line 2.*'efficiency = 0,5'.*decimal point"),
        ("F = 99", "F must be"),
        ("F = [0.98, 0.99]", "F must be"),
        ("swap_noise = nan", "swap_noise must be"),
        ("", "no parameter"),
        ("PK\x03\x04\x14\x00", "not text"),
        pytest.param("F = " + "[" * 5000, "nested", id="deep"),
        pytest.param("#" * 2_000_000, "1 MB", id="large"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(file, text, message):
    file.write_text(text)
    with pytest.raises(ValueError, match=rf"lab\.toml: .*{message}"):
        Oracle.load(file, F=0.99, T=1)


@pytest.mark.parametrize(
    ("name", "efficiency", "overhead", "t2"),
    [
        ("nv-2020", 0.00125, 2e-8, 0.01),
        ("nv-future", 0.125, 4e-9, 10),
        ("siv-2020", 0.00125, 1 / 30e6, 0.001),
        ("siv-future", 0.125, 2e-9, 0.1),
        ("quantum-dot-2020", 0.005, 1e-9, 3e-6),
        ("quantum-dot-future", 0.18, 1e-9, 3e-4),
        ("calcium-2020", 0.03125, 1 / 470e3, 0.02),
        ("calcium-future", 0.125, 1e-7, 0.3),
        ("rubidium-2020", 0.125, 2e-7, 0.1),
        ("rubidium-future", 0.245, 1e-7, 1),
    ],
)
def test_presets_have_the_published_parameters(name, efficiency, overhead, t2):
    wanted = {"efficiency": efficiency, "attempt_overhead": overhead, "dephasing_time": t2}
    wanted |= {"T": math.inf, "herald_delay": True}
    assert read_hardware(name, HARDWARE) == pytest.approx(wanted, 1e-14, 0)
    assert "doi:10.1002/qute.201900141" in PRESETS[name].text()
    assert PRESETS[name].text().isascii()


def test_a_preset_needs_a_fidelity_and_its_right_name():
    with pytest.raises(ValueError, match=r"Oracle.load\('nv-future', F=...\)"):
        Oracle.load("nv-future")
    with pytest.raises(ValueError, match="did you mean 'nv-future'"):
        Oracle.load("nv_future", F=0.99)
    with pytest.raises(ValueError, match="name or a path"):
        Oracle.load(3)
    with pytest.raises(FileNotFoundError):
        Oracle.load("missing.toml")


def test_a_file_with_a_presets_name_needs_a_path(tmp_path):
    (tmp_path / "nv-future").write_text("F = 0.9")
    assert "F" not in read_hardware("nv-future", HARDWARE, tmp_path)
    assert read_hardware("./nv-future", HARDWARE, tmp_path) == {"F": 0.9}
