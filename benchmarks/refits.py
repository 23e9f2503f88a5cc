"""A closed loop with a refit in every year: `refits.py REPLICATES TABLE`.

The truth is the fit of a simulated Schaefer stock of 30 years, and the assessment is the model of
TMB's reference fits. It prints CPU seconds as one line of JSON. The data of the first replicates go
to TABLE, so that a peer can make the same fits.
"""

import json
import sys
import time

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.api.arrays import planned_fit
from shoalcast.api.study import fit_of
from shoalcast.estimators.state_space.refits import DataSets, Fits, Refitter

YEARS = 30
FOR_THE_PEER = 10
ESTIMATOR = {"method": "state_space", "priors": False, "equal_sds": True}


def history() -> pd.DataFrame:
    random = np.random.default_rng(0)
    rows, biomass = [], 1000.0
    for year in range(1, YEARS + 1):
        catch = np.interp(year, [1, 18, 30], [0.02, 0.32, 0.22]) * biomass
        rows.append((year, catch, 0.002 * biomass * random.lognormal(0, 0.1)))
        grown = biomass + 0.4 * biomass * (1 - biomass / 1000)
        biomass = (grown - catch) * random.lognormal(0, 0.1)
    return pd.DataFrame(rows, columns=["year", "catch", "index"])


def write_for_the_peer(runs: xr.Dataset, path: str) -> None:
    own = runs.isel(operating_model=0, procedure=0, stock=0, series=0)
    tables = []
    for number in range(FOR_THE_PEER):
        later = own.isel(replicate=number)
        columns = {"year": "year", "catch": "reported_catch", "index": "observed_index"}
        rows = pd.DataFrame({name: later[variable].values for name, variable in columns.items()})
        tables.append(pd.concat([history(), rows.iloc[: YEARS - 1]]).assign(replicate=number))
    pd.concat(tables).to_csv(path, index=False)


def main(replicates: str, table: str) -> None:
    settings = {"parameters": {"initial_share": 1}}
    fit = fit_of(planned_fit("surplus_production", history(), ESTIMATOR, None, settings))
    seconds, capacities = [], []
    refit = Refitter.refit

    def timed(self: Refitter, last: Fits, data: DataSets) -> Fits:
        started = time.process_time()
        fits = refit(self, last, data)
        seconds.append(time.process_time() - started)
        capacities.append(np.exp(fits.point[:FOR_THE_PEER, self.surface.names.index("K")]))
        return fits

    Refitter.refit = timed
    started = time.process_time()
    runs = fit.closed_loop({"fitted": {"rule": "ices"}}, years=YEARS, replicates=int(replicates))
    found = {
        "loop": time.process_time() - started,
        "seconds": sum(seconds) / (YEARS * int(replicates)),  # with its compilation
        "failed": float(runs["failed"].mean()),
        "K": np.transpose(capacities[:YEARS]).ravel().tolist(),
    }
    write_for_the_peer(runs, table)
    print(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
