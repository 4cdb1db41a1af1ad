# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of Meshtastic's protocol buffers that are shown. The parser skips all others.

The messages are declared at run time, so no generated code ties us to one version of protobuf.
"""

import contextlib
import math
import warnings
from functools import cache
from typing import Any

import numpy as np

from .._optional import descriptor_pb2, descriptor_pool, message_factory, protobuf_message
from ._fields import Fields, MalformedPacket

# Each field's number, and its type and name. Text is declared as bytes, since firmware may cut a
# name in the middle of a character.
_MESSAGES = {
    "Data": {1: "uint32 portnum", 2: "bytes payload"},
    "Position": {
        1: "sfixed32 latitude",
        2: "sfixed32 longitude",
        3: "int32 altitude",
        4: "fixed32 time",
        19: "uint32 sats_in_view",
        23: "uint32 precision_bits",
    },
    "User": {
        1: "bytes user_id",
        2: "bytes long_name",
        3: "bytes short_name",
        5: "uint32 hw_model",
        7: "uint32 role",
        8: "bytes public_key",
    },
    "Telemetry": {
        1: "fixed32 time",
        2: "DeviceMetrics device_metrics",
        3: "EnvironmentMetrics environment_metrics",
    },
    "DeviceMetrics": {
        1: "uint32 battery_level",
        2: "float voltage",
        3: "float channel_utilization",
        4: "float air_util_tx",
        5: "uint32 uptime_seconds",
    },
    "EnvironmentMetrics": {
        1: "float temperature",
        2: "float relative_humidity",
        3: "float barometric_pressure",
    },
    "ChannelSet": {1: "repeated ChannelSettings settings", 2: "LoRaConfig lora_config"},
    "ChannelSettings": {2: "bytes psk", 3: "bytes name"},
    "LoRaConfig": {1: "bool use_preset", 2: "uint32 modem_preset"},
}


@cache
def _classes() -> dict[str, Any]:
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="meshtastic.proto")  # proto2: absent is not 0
    for message_name, declarations in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for number, declaration in declarations.items():
            *repeated, kind, name = declaration.split()
            label = kinds.LABEL_REPEATED if repeated else kinds.LABEL_OPTIONAL
            field = message.field.add(name=name, number=number, label=label)
            if kind in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(kinds, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(file.SerializeToString())
    # GetMessageClass came with protobuf 4.22, and GetPrototype went with 6.
    make = getattr(message_factory, "GetMessageClass", None)
    make = make or message_factory.MessageFactory(pool).GetPrototype
    return {name: make(pool.FindMessageTypeByName(name)) for name in _MESSAGES}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(str(np.float32(value)))  # 4.1, and not 4.099999904632568
    if isinstance(value, int | bytes):
        return value
    if not isinstance(value, protobuf_message.Message):
        return [_plain(each) for each in value]
    return {
        field.name: _plain(each)
        for field, each in value.ListFields()
        if not isinstance(each, float) or math.isfinite(each)  # JSON has no NaN
    }


def parse(message_name: str, data: bytes) -> Fields:
    """The fields that are present, in the order of their numbers."""
    message = _classes()[message_name]()
    with warnings.catch_warnings(), contextlib.suppress(protobuf_message.DecodeError):
        # Old versions warn and stop at a stray end-of-group tag, where new ones raise.
        warnings.filterwarnings("ignore", "Unexpected end-group tag")
        if message.MergeFromString(data) == len(data):
            return dict(_plain(message))
    raise MalformedPacket(f"it holds no {message_name} message")
