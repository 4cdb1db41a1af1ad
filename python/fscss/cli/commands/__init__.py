# SPDX-License-Identifier: GPL-3.0-or-later
"""One module a subcommand, each with add_arguments(parser) and run(args)."""

# Only the chosen module is imported. Its docstring opens its help.
COMMANDS = {
    "loopback": "send a file through a simulated channel, and compare",
    "send": "send a file to a radio or a recording",
    "receive": "receive a file, whole or not at all",
    "tx": "send one frame for each line",
    "rx": "print one line for each frame",
    "scan": "find every LoRa and IM transmission, with nothing to guess",
    "tnc": "a two-way KISS modem on TCP",
    "plans": "the networks that --plan knows, and their channels",
    "info": "bit rate, airtime and PAPR of a setting",
    "sim": "symbol and bit error rates",
    "sim frames": "frame error rates through the whole receiver",
    "sim paper": "the paper's table and figures",
    "sim link": "the link's sensitivity and robustness table",
    "sim frontier": "bit rate against the SNR needed, for every setting",
    "sim schemes": "every modulation's bits a chip against Eb/N0",
    "measure send": "send known symbols at falling levels",
    "measure receive": "count their errors, and compare with the simulation",
    "measure": "both of those in one process",
    "doctor": "check the installation",
}
