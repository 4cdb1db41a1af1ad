# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import io
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from gnuradio.fscss import TxSettings, sim
from support.commands import called, fscss, private_network, run

SYSTEMS = [sim.IndexModulation(7, 2), sim.SskLora(5)]
REFERENCE_COLUMNS = "M,K,channel,detector,ebn0_db,symbols,symbol_errors,ser,ber,"


def sweep(seed=0, **runner):
    return sim.error_rates(SYSTEMS, [0, 4], errors=100, seed=seed, runner=sim.Runner(**runner))


class Counting(ThreadPoolExecutor):
    units, limit = 0, None

    def submit(self, *args):
        self.units += 1
        if self.units == self.limit:
            raise KeyboardInterrupt
        return super().submit(*args)


def test_a_seed_gives_the_same_numbers_whatever_the_workers():
    assert sweep(workers=1) == sweep(workers=5) == sweep(workers=2, processes=True) != sweep(1)


def test_resuming_skips_finished_work():
    with Counting(1) as whole, Counting(1) as cut, Counting(1) as rest:
        expected = sweep(executor=whole, workers=1)
        cut.limit = whole.units - 4
        with pytest.raises(KeyboardInterrupt):
            sweep(executor=cut, workers=1, checkpoint="work")
        Path("work").write_bytes(Path("work").read_bytes()[:-5])
        assert sweep(executor=rest, workers=1, checkpoint="work") == expected
        assert rest.units < whole.units * 0.7
    assert sweep(1, checkpoint="work") == sweep(1)


def test_a_dask_worker_dies_and_the_counts_stay():
    pytest.importorskip("distributed")
    done = run([*private_network(), sys.executable, Path(__file__).with_name("cluster_trial.py")])
    assert b"killed a worker mid-run" in done.stdout
    assert Path("cluster.csv").read_text() == Path("local.csv").read_text() != ""


def test_the_command(tmp_path):
    fscss(*"sim --chirps 2 --detector greedy,optimal --ebn0 0:2:1 --csv out --plot a.png".split())
    lines = Path("out").read_text().splitlines()
    assert lines[0].startswith(REFERENCE_COLUMNS) and len(lines) == 7
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert {path.name for path in tmp_path.iterdir()} == {"out", "a.png"}


def test_own_codebook_and_other_schemes():
    Path("sets").write_text("\ufeff# mixed sizes\r\n0\r\n1, 2\r\n3 4 5\r\n6\r\n", encoding="utf-8")
    done = fscss(*"sim --sf 3 --codebook sets --scheme ics,complete --snr -5 --workers 1".split())
    rows = list(csv.DictReader(io.StringIO(done.stdout.decode())))
    assert [row["scheme"] for row in rows] == ["ics", "complete", "custom"]


@pytest.mark.parametrize("phy", ["im", "lora"])
def test_frame_mode(phy):
    done = called(*"sim frames --snr -17,0 --frames 10 --workers 1 --plot a.svg --phy".split(), phy)
    assert [row["per"] for row in csv.DictReader(io.StringIO(done.stdout.decode()))] == ["1", "0"]
    assert Path("a.svg").exists()


def test_settings_whose_rows_look_alike_are_drawn_apart():
    links = [TxSettings(), TxSettings(interleave=True)]
    rates = sim.frame_error_rates(links, [-16, -15], frames=1, runner=sim.Runner(workers=1))
    sim.plot_frame_rates(rates, "a.svg")
    assert all(f"im SF7 K=2 5/6 ({number}): 32 B" in Path("a.svg").read_text() for number in (1, 2))


def test_an_inversion_is_no_error_of_the_carrier():
    links = [TxSettings(invert_iq=True), TxSettings(invert_chirps=True)]
    rates = sim.frame_error_rates(links, 10, frames=3, runner=sim.Runner(workers=1))
    assert [(rate.lost, rate.cfo_misses) for rate in rates] == [(0, 0)] * 2


def test_the_papers_figures(tmp_path):
    report = fscss("sim", "paper", "--ber", 0.001, "-o", "out").stdout.decode()
    assert "| 4096 | 12 | 13 (108%) | 22 (183%) | 33 (275%) | 43 (358%) |" in report
    assert "not reached" not in report and len(list(tmp_path.glob("out/*.png"))) == 7


def test_the_link_table(tmp_path):
    report = fscss("sim", "link", "--frames", 3, "-o", "out").stdout.decode()
    assert "| `balanced` | 0 dB | 0 of 6 |" in report and "for each PHY: 0." in report
    assert {path.name for path in tmp_path.glob("out/*")} == {
        *(f"{plot}.{kind}" for plot in ("link", "load") for kind in ("png", "csv")),
        "report.md",
    }
