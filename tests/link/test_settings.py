# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
import inspect
import itertools
import re
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import Channel, RxSettings, TxSettings
from gnuradio.fscss._settings import CODE_RATES, RxOutput, TxOutput, bandwidth_note, rows_of
from gnuradio.fscss.cli.options import link
from support.commands import ROOT
from support.settings import CHANGES, before_and_after

# The C++ members that have no keyword of their own name.
DERIVED = {"sfs", "any_sync_word", "phys", "chips_only"}


def cpp_members(struct):
    header = (ROOT / "include/gnuradio/fscss/dsp/link_settings.h").read_text()
    body = re.search(rf"struct {struct} .*?\n}};", re.sub("//.*", "", header), re.S)[0]
    return set(re.findall(r"(\w+)(?: =\s[^;]*)?;", body))


@pytest.mark.parametrize("kind", [TxSettings, RxSettings])
def test_the_table_has_what_cpp_has_with_the_same_defaults(kind):
    members = cpp_members("LinkSettings") | cpp_members(kind.__name__)
    assert members - DERIVED == rows_of(kind).keys() - ({"sf"} if kind is RxSettings else set())
    filled = kind()._native()
    for name in members - {"chips_only"}:
        assert getattr(filled, name) == getattr(type(filled)(), name), name


def test_a_retune_compares_every_other_setting():
    compared = set(re.findall(r"\b([sc]\.\w+)", (ROOT / "lib/blocks/retune.cc").read_text()))
    own = (cpp_members("LinkSettings") | cpp_members("RxSettings")) - {"channels", "center_freq"}
    of_a_channel = cpp_members("Channel") - {"offset"}
    wanted = {f"s.{name}" for name in own - {"offset", "bandwidth", "sfs"}}
    assert compared == wanted | {f"c.{name}" for name in of_a_channel}


@pytest.mark.parametrize("kind", [TxSettings, RxSettings])
def test_every_setting_reaches_cpp(kind):
    def members(settings):
        native = settings._native()
        return {n: v for n in dir(native) if n[0] != "_" and not callable(v := getattr(native, n))}

    for name in rows_of(kind):
        before, after = before_and_after(name, kind is RxSettings)
        assert members(kind(**before)) != members(kind(**before | after)), name


@pytest.mark.parametrize("kind", [TxSettings, RxSettings])
def test_the_tables_choices_are_those_of_cpp(kind):
    def choices(name, **keywords):
        setattr(native := kind(**keywords)._native(), name, "?")
        with pytest.raises(ValueError) as refusal:
            native.validate()
        return set(re.search("one of (.*?)( with phy|, not)", str(refusal.value))[1].split(", "))

    for name, row in rows_of(kind).items():
        if row.choices:
            enum = getattr(getattr(kind()._native(), name), "__members__", None)
            assert set(row.choices) == set(enum or choices(name))
    for phy, rates in CODE_RATES.items():
        assert set(rates) == choices("code_rate", phy=phy)


@pytest.mark.parametrize("kind, end", [(TxSettings, "transmit"), (RxSettings, "receive")])
def test_every_option_becomes_its_keyword(kind, end):
    parser = argparse.ArgumentParser()
    link.add_link_options(parser, **{end: True})
    link.add_receiver_options(parser)
    keywords = link.tx_keywords if kind is TxSettings else link.rx_keywords
    for name, row in rows_of(kind).items():
        if row.flags and row.group:
            value = CHANGES[name].value
            text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            words = [row.flags[-1], *[text] * (not isinstance(value, bool))]
            args = parser.parse_args(["--phy", row.phy or "im", *words])
            value = (value,) if name == "sf" and row.several else value
            assert keywords(args) == {"phy": row.phy or "im", name: value}


@pytest.mark.parametrize(
    "subject, tables",
    [
        (fscss.tx, (TxSettings, TxOutput)),
        (fscss.rx, (RxSettings, RxOutput)),
        *((each, [TxSettings]) for each in (TxSettings, fscss.Transmitter)),
        *((each, [RxSettings]) for each in (RxSettings, fscss.Receiver, fscss.receive)),
    ],
)
def test_help_lists_the_keywords(subject, tables):
    for row in (row for table in tables for row in rows_of(table).values()):
        assert f"\n{row.name}={row.default!r}\n    {row.meaning[:20]}" in inspect.getdoc(subject)


def test_the_generated_files_follow_the_table(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "tools"), *sys.path])
    from generate import generated

    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert not stale, "run `./run python tools/generate.py`"


def test_sequences_give_every_combination():
    settings = RxSettings(offset=np.array([-1e5, 1e5]), bandwidth=[125e3, 250e3], sf=range(7, 9))
    wanted = itertools.product((-1e5, 1e5), (125e3, 250e3), [(7, 8)])
    assert settings.all_channels == tuple(Channel(*each) for each in wanted)
    assert replace(settings) == settings and hash(replace(settings)) == hash(settings)
    assert RxSettings(offset=[1e5], phy=["lora"]) == RxSettings(offset=1e5, phy="lora")
    assert RxSettings(phy="im, lora").phys == ("im", "lora")


def test_a_channel_takes_what_it_lacks_from_the_settings():
    settings = RxSettings(sf=9, channels=[Channel(1e5), (-1e5, 250e3, "all")])
    assert settings.all_channels == (
        Channel(1e5, 125e3, (9,)),
        Channel(-1e5, 250e3, (7, 8, 9, 10, 11, 12)),
    )


@pytest.mark.parametrize("kind", [TxSettings, RxSettings])
def test_text_is_no_flag(kind):
    for name in (field.name for field in fields(kind) if isinstance(field.default, bool)):
        for value in ("False", b"0", [False]):
            with pytest.raises(ValueError, match=f"{name} must be True or False"):
                kind(phy="lora", **{name: value})
    assert kind(invert_iq=1).invert_iq and not kind(invert_iq=np.False_).invert_iq


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"sync_word": 0x1234}, "second and fourth hex digit, like 0x1424, not 0x1234"),
        ({"sync_word": 0x11424}, "sync word must be from"),
        ({"sync_word": -1}, "sync word must be from"),
        ({"sync_symbols": (8, 16)}, "sync symbols need phy lora"),
        ({"sync_symbols": 8, "phy": "lora"}, "two shifts"),
        ({"sync_symbols": (8, 16, 24), "phy": "lora"}, "two shifts"),
        ({"sync_symbols": (8, 128), "phy": "lora"}, "from 0 to 127 at SF7"),
        ({"offset": [0, 2e5]}, "offset must be from -187500 to 187500"),
        ({"offset": []}, "at least one"),
        ({"offset": [0, "1k"]}, "offset must be a number"),
        ({"offset": range(10**12)}, "at most 4096 channels"),
        ({"bandwidth": [125e3, 1e6]}, "sample rate"),
        ({"channels": [1e5]}, "a channel must be"),
        ({"channels": [Channel(0, 125e3, 13)]}, "sf must be from 5 to 12"),
        ({"channels": [Channel(0, 125e3, [])]}, "at least one spreading factor"),
        ({"phy": "im,fsk"}, "phy must be one of im, lora"),
        ({"threads": 0}, "threads must be from 1"),
        ({"max_cfo": -1}, "carrier offset must be from 0"),
        ({"max_cfo": np.nan}, "carrier offset must be from 0"),
        ({"center_freq": np.inf}, "finite"),
    ],
)
def test_a_bad_setting_is_named(keywords, words):
    with pytest.raises(ValueError, match=words):
        RxSettings(**keywords)


@pytest.mark.parametrize("name", [7.8e3, 7.81e3, 10.4e3, 15.6e3, 20.83e3, 31.2e3, 41.7e3, 203e3])
def test_a_sender_is_told_what_the_chips_use(name):
    exact = float(bandwidth_note(TxSettings(phy="lora", bandwidth=name)).split()[3])
    assert exact == pytest.approx(name, rel=0.002) and exact != name
    assert bandwidth_note(TxSettings(phy="lora", bandwidth=exact)) is None
    assert bandwidth_note(TxSettings(bandwidth=name)) is None


def test_a_payload_too_long_is_refused():
    with pytest.raises(ValueError, match="from 0 to 255 bytes, not 256"):
        fscss.Transmitter(phy="lora").info(256)
