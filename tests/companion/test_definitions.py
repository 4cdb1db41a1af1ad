# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, through GRC's own model and code generator."""

import re
import runpy
from dataclasses import fields
from pathlib import Path

import pytest
import yaml
from gnuradio import fscss, gr
from gnuradio.grc.core.platform import Platform
from support.commands import ROOT
from support.signals import bursts

BLOCKS = {
    path.name.split(".")[0]: yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.yml")
}
LINK_BLOCKS = ["fscss_tx", "fscss_lora_tx", "fscss_rx", "fscss_lora_rx"]
NEED_A_RATE = [*LINK_BLOCKS, "fscss_preamble_sync", "fscss_burst_channel"]


@pytest.fixture(scope="module")
def grc():
    platform = Platform(
        name="test", prefs=gr.prefs(), version=gr.version(), version_parts=(3, 10, 0)
    )
    platform.build_library()
    return platform


def add(graph, kind, /, **texts):
    block = graph.new_block(kind)
    for key, text in {"id": "block", "sample_rate": "500e3", "path": "file", **texts}.items():
        if key in block.params:
            block.params[key].set_value(text)
    graph.rewrite()
    return block


def complaints(block):
    block.validate()
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


def made(grc, kind, /, **texts):
    block, names = add(grc.make_flow_graph(), kind, **texts), {}
    assert complaints(block) == []
    exec(block.templates.render("imports"), names)
    make = block.templates.render("make")
    return eval(make.partition("\nself.")[0], names)  # a display goes on to place its widget


def generated(grc, kind, variables, /, **texts):
    """The top block that GRC makes of one block and some variables."""
    graph = grc.make_flow_graph()
    for key, text in {"id": "graph", "generate_options": "no_gui"}.items():
        graph.options_block.params[key].set_value(text)
    for name, value in variables.items():
        add(graph, "variable", id=name, value=repr(value))
    assert complaints(add(graph, kind, **texts)) == []
    grc.Generator(graph, str(Path.cwd())).write()
    return runpy.run_path("graph.py")["graph"]()


@pytest.mark.parametrize("kind", sorted(BLOCKS))
def test_every_block_is_documented_and_made_with_each_choice(kind, grc):
    described = BLOCKS[kind]
    assert described["category"] == "[FSCSS]" and len(described["documentation"]) > 80
    Path("file").touch()
    assert made(grc, kind).name()
    for parameter in described.get("parameters", []):
        for option in parameter.get("options", []):
            texts = {parameter["id"]: option}
            if parameter["id"] == "plan" and option:
                band = fscss.plan(option)
                texts.update(center_freq=str(band.center_freq), sample_rate=str(band.sample_rate))
            assert made(grc, kind, **texts).name()


@pytest.mark.parametrize("end, settings", [("tx", fscss.TxSettings), ("rx", fscss.RxSettings)])
def test_every_setting_is_a_parameter(end, settings):
    offered = {
        p["id"]
        for kind in (f"fscss_{end}", f"fscss_lora_{end}")
        for p in BLOCKS[kind]["parameters"]
    }
    assert {field.name for field in fields(settings)} - offered <= {"phy"}


@pytest.mark.parametrize("kind", LINK_BLOCKS)
def test_every_parameter_follows_a_variable_of_its_own_name(kind, grc):
    new = {"sf": 9, "bandwidth": 250e3, "sample_rate": 1e6, "offset": 1e5, "sync_word": 0x3444}
    new |= {"preamble": 12, "invert_chirps": True, "invert_iq": True, "preset": "fast"}
    new |= {"amplitude": 0.5, "envelope": "flat", "detector": "greedy", "phy": ("im", "lora")}
    new |= {"damaged": True, "thorough": True, "excise": False, "threads": 2, "max_cfo": 4e4}
    new |= {"effort": "auto", "center_freq": 868e6, "channels": (fscss.Channel(2e5),)}
    if "lora" in kind:
        new |= {"code_rate": "4/8", "implicit_header": True, "crc": False, "ldro": "on"}
        new |= {"sync_symbols": (8, 16), "payload_length": 9}
    defaults = {p["id"]: p["default"] for p in BLOCKS[kind]["parameters"]}
    start, changed = made(grc, kind).settings, new.keys() & defaults.keys()
    variables = {name: getattr(start, name) for name in changed}
    variables.update(dict.fromkeys(changed & {"payload_length"}, 32))
    top = generated(grc, kind, variables, **{name: name for name in variables})
    for name in sorted(changed):
        getattr(top, f"set_{name}")(new[name])
    assert {name: getattr(top.block.settings, name) for name in changed} == {
        name: new[name] for name in changed
    }

    top.set_sf(99)  # an exception would end a Qt program
    assert top.block.settings.sf == 9
    callbacks = "".join(BLOCKS[kind]["templates"]["callbacks"])
    assert all(name in callbacks for name in defaults)


def test_a_band_plan_follows_the_tuning(grc):
    texts = {"plan": "eu868", "center_freq": "centre", "sample_rate": "4e6"}
    top = generated(grc, "fscss_lora_rx", {"centre": 868e6}, **texts)
    top.set_centre(867.5e6)
    assert 868.1e6 - 867.5e6 in [channel.offset for channel in top.block.settings.all_channels]


def test_a_band_plan_hears_a_cheap_crystal_unless_the_search_is_narrowed(grc):
    texts = {"plan": "meshcore-us", "center_freq": "910.425e6", "sample_rate": "5e5"}
    top = generated(grc, "fscss_lora_rx", {"reach": None}, max_cfo="reach", **texts)
    link = {"phy": "lora", "bandwidth": 62.5e3, "preamble": 32, "offset": 1e5 + 35e-6 * 910e6}
    samples = bursts([b"hello"], **link)
    assert top.block.settings.max_cfo == round(40e-6 * 910.525e6)
    for reach, payloads in ((5e3, []), (None, [b"hello"])):
        top.set_reach(reach)
        assert [frame.payload for frame in fscss.receive(samples, top.block.settings)] == payloads


@pytest.mark.parametrize("kind", ["fscss_rx", "fscss_lora_rx"])
@pytest.mark.parametrize("quote", ["", "'"])
def test_all_and_any_need_no_quotes(kind, quote, grc):
    block = made(grc, kind, sf=f"{quote}all{quote}", sync_word=f"{quote}any{quote}")
    assert (block.settings.sf, block.settings.sync_word) == ("all", "any")


@pytest.mark.parametrize("kind", LINK_BLOCKS)
def test_bad_values_show_in_the_editor(kind, grc):
    for bad in ({"sf": "13"}, {"sf": "any"}, {"sync_word": "0x1425"}, {"offset": "2e5"}):
        assert complaints(add(grc.make_flow_graph(), kind, **bad))


@pytest.mark.parametrize(
    "kind, texts, words",
    [
        *((kind, {"sample_rate": "32000"}, "raise samp_rate") for kind in NEED_A_RATE),
        ("fscss_lora_rx", {"plan": "eu868", "sample_rate": "4e6"}, "needs the centre frequency"),
        ("fscss_lora_rx", {"plan": "eu868", "center_freq": "868e6"}, "must lie within the samples"),
        ("fscss_lora_rx", {"plan": "eu999", "center_freq": "868e6"}, "`fscss plans` lists"),
        ("fscss_tx", {"duty_cycle": "0"}, "above 0%"),
    ],
)
def test_the_editor_gives_one_sentence_for_a_mistake(kind, texts, words, grc):
    (complaint,) = complaints(add(grc.make_flow_graph(), kind, **texts))
    assert words in complaint


@pytest.mark.parametrize(
    "kind, texts",
    [
        ("fscss_tx", {"preset": "fast", "chirps": "8", "sf": "12"}),
        (
            "fscss_lora_rx",
            {"plan": "meshcore-eu", "center_freq": "869.618e6", "sample_rate": "1e5"},
        ),
        ("fscss_lora_rx", {"plan": "aprs-eu", "center_freq": "433.775e6", "offset": "1e6"}),
    ],
)
def test_a_hidden_parameter_draws_no_complaint(kind, texts, grc):
    assert made(grc, kind, **texts).name()


def test_every_check_begins_with_its_sentence():
    for check in (check for block in BLOCKS.values() for check in block.get("asserts", [])):
        assert re.match(r"\$\{ ['\"][A-Z]", check), check


def test_the_duty_cycle_is_a_percentage_and_payload_hex_is_off(grc):
    assert made(grc, "fscss_tx", duty_cycle="1")._output.duty_cycle == 0.01
    parameters = (p for block in BLOCKS.values() for p in block.get("parameters", []))
    assert {p["default"] for p in parameters if p["id"] == "payload_hex"} == {"False"}


def test_several_channels_and_both_phys(grc):
    texts = {"offset": "[-1e5, 1e5]", "bandwidth": "(125e3, 250e3)", "sf": "range(5, 7)"}
    settings = made(grc, "fscss_rx", phy="im,lora", **texts).settings
    assert len(settings.all_channels) == 4 and settings.phys == ("im", "lora")


@pytest.mark.parametrize("kind", LINK_BLOCKS)
def test_a_flowgraph_saved_by_the_first_release(kind, grc):
    """GRC saves every parameter, so such a file holds that release's defaults."""
    promised = (ROOT / "tests/promises/1.0.0.txt").read_text()
    saved = dict(re.findall(rf"^GRC:{kind} defaults to (\w+)=(.*)", promised, re.M))
    block = generated(grc, kind, {"samp_rate": 500e3}, **saved).block
    assert block.settings.sync_word == (0x12 if "lora" in kind else 0x6D)
    if kind.endswith("tx"):
        assert block._output.gap == 0 and block.settings.envelope == "linear"
