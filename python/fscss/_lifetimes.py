# SPDX-License-Identifier: GPL-3.0-or-later
"""A block lives for as long as a flowgraph holds it, and no longer."""

from typing import Any

from gnuradio import gr

from . import fscss_python as native

_connected: dict[int, Any] = {}


class KeptAlive:
    """For a Python block. A flowgraph holds only its C++ half, which crashes without the other.

    Blocks that no flowgraph holds any more are let go whenever a new one is made.
    """

    gateway: Any

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        for key, block in _connected.copy().items():
            if not native.has_other_owners(block.gateway):
                _connected.pop(key, None)
        super().__init__(*arguments, **keywords)

    def to_basic_block(self) -> Any:
        """GNU Radio calls this for each connection."""
        _connected[id(self)] = self
        return self.gateway.to_basic_block()


def export_input(outer: gr.hier_block2, inner: Any, port: str) -> None:
    """Makes a message port of a block inside a hierarchical one the latter's own."""
    outer.message_port_register_hier_in(port)
    native.join_ports(outer.to_basic_block(), inner.to_basic_block(), port, inward=True)


def export_outputs(outer: gr.hier_block2, inner: Any, *ports: str) -> None:
    for port in ports:
        outer.message_port_register_hier_out(port)
        native.join_ports(outer.to_basic_block(), inner.to_basic_block(), port, inward=False)
