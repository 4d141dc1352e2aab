import argparse

import numpy as np

from gait_suite.commands._reading import add_reader_arguments, recording_from
from support.exports import assert_reads_as, axes, swing, write_table


def test_every_flag_reaches_the_reader(tmp_path):
    true = swing()
    columns = {"n": np.arange(300)} | axes("a{}", true.acc * 100) | axes("g{}", true.gyro * 1000)
    for name in ("one", "two"):
        write_table(tmp_path / f"{name}.csv", columns, header=False)
    parser = argparse.ArgumentParser()
    add_reader_arguments(parser)
    flags = "--sensor hand=one --sensor waist=two --columns t,ax,ay,az,gx,gy,gz --acc-unit 0.01 --gyro-unit mrad/s"
    for more, placements in (("--rate 100", ["waist", "hand"]), ("--time-unit 0.01 --placement hand", ["hand"])):
        imus = recording_from(parser.parse_args(f"{flags} {more}".split()), tmp_path).imus
        assert list(imus) == placements
        assert_reads_as(imus["hand"], true)
