"""The case of lorenz.py in DAPPER, run by a Python that has it."""

import sys

import dapper
from dapper.da_methods import EnKF
from dapper.mods.Lorenz96.sakov2008 import HMM
from dapper.tools import progressbar
from timing import report

progressbar.disable_progbar = True
dapper.set_seed(1)
HMM.tseq.Ko = 1000
truth, observations = HMM.simulate()


def assimilate() -> dict[str, float]:
    method = EnKF("PertObs", N=40, infl=1.06)
    method.assimilate(HMM, truth, observations, liveplots=False)
    method.stats.average_in_time()
    return {"rmse": float(method.avrgs.err.rms.a.val)}


report(assimilate, int(sys.argv[1]))
