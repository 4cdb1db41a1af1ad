# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's blocks in GRC: which settings each has, and where it departs from their table."""

from gnuradio.fscss._settings import CODE_RATES, RxOutput, RxSettings, TxOutput, TxSettings
from grc_definition import Block, Parameter, parameters_of

_MESSAGES_IN = {"domain": "message", "id": "in", "optional": True}
_PDUS_OUT = [
    {"domain": "message", "id": "out", "optional": True},
    {"domain": "message", "id": "damaged", "optional": True, "hide": "${ not damaged }"},
]
_SAMPLES_IN = {"label": "in", "dtype": "complex"}
_SAMPLES_OUT = {"label": "out", "dtype": "complex"}

_LIVE = (
    "Every setting follows a variable or slider, from the next frame on. A bad value is logged, "
    "and the old one stays."
)
_TX_CLOSING = (
    _LIVE + " These keys of a PDU hold for its frame alone: tx_time (seconds, or UHD's tuple; a "
    "USRP also needs burst tags), {} and tx_offset.\n\n"
    "Nothing comes out while no payload waits. The block ends when the block that feeds it has "
    "ended and every burst is out."
)
_RX_CLOSING = (
    _LIVE + "\n\nA PDU's metadata has the keys of `fscss rx --json`, such as sf, snr_db, cfo_hz "
    "and offset_hz. A radio's rx_time tags add time. Damaged frames leave by their own port. If "
    "preambles come and no frames do, the log says why."
)
_PLANS: tuple[str, ...] = ("eu868", "us915", "us915-2", "meshtastic-eu868", "meshtastic-us")
_PLANS += ("meshcore-eu", "meshcore-us", "aprs-eu", "eu868,eu868-down", "au915-2", "as923")


def _sender(phy: str, sync_word: str, *left_out: str) -> dict[str, Parameter]:
    of = parameters_of(TxSettings, TxOutput, phy=phy, without=("phy", *left_out))
    of["sync_word"].default = sync_word
    of["code_rate"].offer(CODE_RATES[phy])
    of["gap"].options = {"None": "Auto", "0": "0"}
    return of


def _receiver(phy: str, *left_out: str) -> dict[str, Parameter]:
    of = parameters_of(RxSettings, RxOutput, phy=phy, without=left_out)
    of["sf"].options = {sf: sf for sf in (*map(str, range(5, 13)), "all")}
    of["sync_word"].options = {"None": "The PHY's own", "any": "any"}
    of["phy"].default = phy
    of["phy"].options = {phy: {"im": "IM", "lora": "LoRa"}[phy], "im,lora": "IM and LoRa"}
    of["max_cfo"].options = {"None": "Auto"}
    of["payload_hex"].default = "False"
    # The block itself checks lists. Without quotes, all and any are Python's functions.
    for name in ("bandwidth", "sample_rate", "offset"):
        of[name].unchecked_if.append("hasattr(bandwidth, '__iter__')")
    of["offset"].unchecked_if.append("hasattr(offset, '__iter__')")
    each_sf = "all(5 <= s <= 12 for s in (sf if hasattr(sf, '__iter__') else [sf]))"
    sf_holds = f"sf in ('all', all) if callable(sf) or isinstance(sf, str) else {each_sf}"
    of["sf"].checks = [("The spreading factor must be from 5 to 12, a list, or all", sf_holds)]
    of["sync_word"].unchecked_if.append("sync_word in ('any', any)")
    return of


def _im_tx() -> Block:
    of = _sender("im", "0x6D")
    of["preset"].offer([*of["preset"].options, "custom"])
    of["preset"].only_if = "{preset} != 'custom'"
    of["preset"].shown_always = True
    of["preset"].checks.append(
        ("Choose one of the presets", f"preset in {tuple(of['preset'].options)}")
    )
    of["chirps"].default, of["chirps"].dtype, of["code_rate"].default = "2", "int", "5/6"
    for name in ("chirps", "code_rate"):
        of[name].only_if, of[name].otherwise = "{preset} == 'custom'", "None"
    return Block(
        "fscss_tx",
        "FSCSS TX",
        "tx",
        of,
        [_MESSAGES_IN],
        [_SAMPLES_OUT],
        "Sends each PDU, byte vector or string of up to 1024 bytes as one FSCSS-IM frame.",
        _TX_CLOSING.format("tx_sf, tx_preset, tx_interleave"),
        first=("preset", "chirps", "code_rate", "interleave"),
    )


def _lora_tx() -> Block:
    of = _sender("lora", "0x12", "envelope")
    of["code_rate"].default = "4/5"
    return Block(
        "fscss_lora_tx",
        "FSCSS LoRa TX",
        "tx",
        of,
        [_MESSAGES_IN],
        [_SAMPLES_OUT],
        "Sends each PDU, byte vector or string of up to 255 bytes as one LoRa frame. SF5 and SF6 "
        "are framed as on SX126x chips.",
        _TX_CLOSING.format("tx_sf"),
        fixed=("phy='lora'",),
    )


def _im_rx() -> Block:
    of = _receiver("im", "code_rate")
    of["detector"].options["kmax"] = "K largest"
    return Block(
        "fscss_rx",
        "FSCSS RX",
        "rx",
        of,
        [_SAMPLES_IN],
        _PDUS_OUT,
        "Gives one PDU for each FSCSS-IM frame whose CRC holds. K, code rate and length come from "
        "the frame's header. The PHYs' own sync words are 0x6D, and 0x12 for LoRa.",
        _RX_CLOSING,
    )


def _plan() -> Parameter:
    keywords = "fscss.plan(%s).keywords(%s)"
    return Parameter(
        "plan",
        "Band plan",
        "string",
        "",
        "A name that `fscss plans` lists, or several with commas between them. It sets the "
        "channels, sync word and preamble, and needs the centre frequency. With it, a carrier "
        "offset of Auto searches 40 ppm of the frequency.",
        options={"": "None", **{name: name for name in _PLANS}},
        only_if="{plan}",
        shown_always=True,
        argument="**" + keywords % ("${plan}", "${center_freq}"),
        callback=f"${{'configure(strict=False, **{keywords})' % (plan, center_freq) "
        "if plan() else ''}",
        checks=[
            (
                "A band plan needs the centre frequency: give the one that the radio is tuned to",
                "not plan or center_freq is not None",
            ),
            (
                "The plan must be one that `fscss plans` lists, and its channels must lie within "
                "the samples: move the centre frequency, or raise the sample rate",
                "not plan or center_freq is None or 'fscss' not in globals() or fscss.RxSettings("
                "sample_rate=sample_rate, **fscss.plan(plan).keywords(center_freq))",
            ),
        ],
    )


def _lora_rx() -> Block:
    of = {"plan": _plan(), **_receiver("lora")}
    known = {"0x12": "0x12 (private)", "0x34": "0x34 (LoRaWAN)", "0x2B": "0x2B (Meshtastic)"}
    of["sync_word"].options = {"None": "The PHY's own", **known, "any": "any"}
    for name in "sf bandwidth offset sync_word preamble phy channels center_freq".split():
        of[name].only_if = "not {plan}"
    of["sample_rate"].unchecked_if.append("plan")  # whose own check covers it
    of["center_freq"].hide = "${ 'none' if plan or center_freq else 'part' }"
    of["code_rate"].offer(CODE_RATES["lora"])
    of["code_rate"].default = "4/5"
    for name in ("code_rate", "crc", "payload_length"):
        of[name].hide = "${ 'none' if implicit_header else 'all' }"

    # With a plan, Auto is the plan's own. Python warns of `is` beside a literal.
    planned = "'fscss.plan(%s).max_cfo if (%s) == None else %s' % (plan, max_cfo, max_cfo)"
    reach = f"${{{planned} if plan() else max_cfo}}"
    of["max_cfo"].argument = f"max_cfo={reach}"
    of["max_cfo"].callback = f"set_max_cfo({reach}, strict=False)"

    # Neither is valid without the other, so they change together.
    header, length = of["implicit_header"], of["payload_length"]
    value = "${payload_length} if ${implicit_header} else None"
    length.default, length.dtype, length.argument = "32", "int", f"payload_length={value}"
    both = f"'implicit_header': ${{implicit_header}}, 'payload_length': {value}"
    header.callback, length.callback = f"configure(strict=False, **{{{both}}})", None
    return Block(
        "fscss_lora_rx",
        "FSCSS LoRa RX",
        "rx",
        of,
        [_SAMPLES_IN],
        _PDUS_OUT,
        "Gives one PDU for each LoRa frame, decoded with soft decisions. A frame without a CRC "
        "has checked = False. SF5 and SF6 are framed as on SX126x chips.",
        _RX_CLOSING,
        first=("plan",),
        last=("implicit_header", "code_rate", "crc", "payload_length"),
    )


def _preamble_sync() -> Block:
    """The blocks that follow have one M, so it has a transmitter's single values."""
    unused = ("phy", "code_rate", "preset", "chirps", "amplitude", "envelope", "interleave")
    of = parameters_of(TxSettings, phy="im", without=unused)
    of["sync_word"].default = "0x6D"
    of["sync_word"].unchecked_if.append("sync_word in ('any', any)")
    of["sf"].callback = None
    return Block(
        "fscss_preamble_sync",
        "FSCSS Preamble Sync",
        "preamble_sync",
        of,
        [_SAMPLES_IN],
        [{"label": "chips", "dtype": "complex"}],
        "Finds FSCSS-IM frames and reads their headers. Gives the payload's symbols at one sample "
        "a chip, corrected in time, frequency, phase and level, so that the channel gain h is 1."
        '\n\nA tag "frame" on a frame\'s first chip holds its metadata. For frames sent with the '
        "code rate None, chain Dechirp + FFT, Index Detector, Index Sets to Bits and Deframer, "
        "with M = 2^SF and the sender's K.",
        "The settings follow variables and sliders, but for the spreading factor: the blocks that "
        "follow cannot change their M.",
    )


def blocks() -> list[Block]:
    return [_im_tx(), _lora_tx(), _im_rx(), _lora_rx(), _preamble_sync()]
