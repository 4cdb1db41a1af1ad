# SPDX-License-Identifier: GPL-3.0-or-later
import sys

from gnuradio.fscss.sim._results.tables import markdown_table

from . import (
    air,
    band,
    band_sensitivity,
    command,
    effort,
    envelope,
    goodput,
    kernels,
    link,
    measurement,
    oscillators,
    scan,
    soak,
    station,
    transfer,
)

TABLES = {
    "symbols": kernels.symbols,
    "sim": kernels.simulator,
    "receiver": link.receiver,
    "levels": link.levels,
    "transmitter": link.transmitter,
    "flat": envelope.flat_transmitter,
    "sensitivity": air.sensitivity,
    "oscillators": oscillators.beside_peers,
    "load": air.load,
    "keeping-up": air.keeping_up,
    "effort": effort.effort,
    "backpressure": link.backpressure,
    "soak": soak.soak,
    "realtime": command.realtime,
    "scaling": command.scaling,
    "wide": band.wide,
    "wide-memory": band.wide_memory,
    "gateway": band.gateway,
    "channels": band.channels,
    "band-sensitivity": band_sensitivity.sensitivity,
    "start": band_sensitivity.start,
    "repair": transfer.repair,
    "repair-cost": transfer.cost,
    "goodput": goodput.goodput,
    "measure": measurement.accuracy,
    "turnaround": station.turnaround,
    "scan": scan.speed,
    "scan-sensitivity": scan.sensitivity,
    "scan-memory": scan.memory,
    "scan-noise": scan.false_links,
}

if unknown := set(sys.argv[1:]) - set(TABLES):
    sys.exit(f"unknown benchmark {unknown.pop()!r}: use {', '.join(TABLES)}")
for name in sys.argv[1:] or TABLES:
    header, *rows = TABLES[name]()
    print(f"{name}\n\n{markdown_table(header, rows)}", flush=True)
