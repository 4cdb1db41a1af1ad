# SPDX-License-Identifier: GPL-3.0-or-later
"""The networks' channels, by name and by link."""

import json

import pytest
from gnuradio import fscss
from support.commands import called

ALL_SFS = (7, 8, 9, 10, 11, 12)


def channels_of(name):
    plan = fscss.plan(name)
    return [(plan.center_freq + each.offset, each.bandwidth, each.sf) for each in plan.channels]


@pytest.mark.parametrize(
    "name, count, channel",
    [
        ("EU868", 9, (868.5e6, 125e3, ALL_SFS)),
        ("us915", 72, (914.9e6, 125e3, (7, 8, 9, 10))),
        ("us915-2", 9, (904.6e6, 500e3, (8,))),
        ("au915", 72, (927.8e6, 125e3, ALL_SFS)),
        ("au915-2", 9, (917.5e6, 500e3, (8,))),
        ("as923", 16, (922e6, 125e3, ALL_SFS)),
        ("as923-4", 9, (917.3e6, 125e3, ALL_SFS)),
        ("in865", 8, (866.785e6, 125e3, ALL_SFS)),
        ("kr920", 7, (923.3e6, 125e3, ALL_SFS)),
        ("eu868-down", 10, (869.525e6, 125e3, ALL_SFS)),
        ("us915-2-down", 8, (927.5e6, 500e3, ALL_SFS)),
        ("kr920-down", 8, (921.9e6, 125e3, ALL_SFS)),
        ("meshcore-us", 1, (910.525e6, 62.5e3, (7,))),
        ("meshcore-eu", 1, (869.618e6, 62.5e3, (8,))),
        ("aprs-uk", 1, (439.9125e6, 125e3, (12,))),
        ("meshtastic-us", 1, (906.875e6, 250e3, (11,))),
        ("meshtastic-us-medium_fast", 1, (913.125e6, 250e3, (9,))),
        ("meshtastic-us-all", 104, (927.875e6, 250e3, (11,))),
        ("meshtastic-EU_868-any", 3, (869.525e6, 250e3, (7, 8, 9, 10, 11))),
        ("meshtastic-eu433", 1, (433.875e6, 250e3, (11,))),
        ("meshtastic-eu866-all", 4, (866.3e6, 125e3, (9,))),
        ("meshtastic-eun868-all", 3, (869.44165e6, 62.5e3, (8,))),
        ("meshtastic-ua868", 1, (868.375e6, 250e3, (11,))),
        ("meshcore-eu, meshcore-nl", 1, (869.618e6, 62.5e3, (7, 8))),
        ("us915-1,us915-2", 18, (902.3e6, 125e3, (7, 8, 9, 10))),
    ],
)
def test_channels(name, count, channel):
    assert channel in channels_of(name) and len(channels_of(name)) == count


def test_both_of_meshtastics_slot_rules_are_heard():
    assert [freq for freq, _, _ in channels_of("meshtastic-ph868")] == [868.125e6, 869.375e6]


def test_every_plan_suits_a_receiver_and_is_found_by_its_links():
    for name in fscss.plans():
        plan = fscss.plan(name)
        settings = fscss.RxSettings(sample_rate=plan.sample_rate, **plan.keywords())
        assert all(abs(each.offset) >= each.bandwidth / 2 for each in settings.all_channels)
        freq, bandwidth, sfs = channels_of(name)[-1]
        link = freq * (1 + 30e-6), bandwidth, sfs[0], plan.sync_word, name.endswith("-down")
        assert name in fscss.plans_for(*link)


def test_the_plans_of_a_link():
    assert fscss.plans_for(869.525e6, 250e3, 9, 0x2B) == ["meshtastic-eu868-mediumfast"]
    assert fscss.plans_for(902.125e6, 250e3, 11, 0x2B)[0] == "meshtastic-us-all"
    assert fscss.plans_for(869.61e6, 62.5e3, 8, 0x12)[0] == "meshcore-eu"
    assert fscss.plans_for(868.1e6, 125e3, 7, 0x34, inverted=True) == ["eu868-down"]
    assert fscss.plans_for(868.2e6, 125e3, 7, 0x34) == fscss.plans_for(None, 125e3, 7, 0x34) == []


def test_what_senders_use():
    links = [fscss.plan(name) for name in ("aprs-pl", "meshcore-eu", "meshcore-nz")]
    assert [(each.code_rate, each.preamble) for each in links] == [
        ("4/7", 8),
        ("4/8", 32),
        ("4/5", 16),
    ]


@pytest.mark.parametrize("name, advice", [("eu686", "eu868"), ("aprs", "aprs-uk"), ("eu868,", "")])
def test_an_unknown_name(name, advice):
    with pytest.raises(ValueError, match=f"{advice}.*fscss plans"):
        fscss.plan(name)


def test_the_command_lists_them():
    rows = called("plans").stdout.decode().splitlines()[1:]
    assert [row.split()[0] for row in rows] == fscss.plans()
    assert len(called("plans", "aprs").stdout.splitlines()) == 5
    assert b"869.525  125     7-12  0x34       inverted" in called("plans", "eu868-down").stdout
    both = json.loads(called("plans", "meshtastic-eu868,meshcore-eu", "--json").stdout)
    links = [(each["freq_hz"], each["sync_word"]) for each in both["channels"]]
    assert links == [(869.525e6, 0x2B), (869.618e6, 0x12)]
    called("plans", "nonsense", status=2)


def test_several_plans_are_one_string():
    with pytest.raises(ValueError, match="with commas between them"):
        fscss.plan(["eu868", "eu868-down"])
