"""The cases without the tuna model."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import HERE, Bench, Run, run, show

SPICT_SECONDS = 1.06  # version 1.3.9 on blonde ray: 0.71 for a lean fit, and 0.36 for its TAC


class SmallCases(Bench):
    def lorenz(self) -> None:
        repeats = str(self.options.repeats)
        peer = None
        if self.options.dapper:
            found = run(
                [self.options.dapper.absolute(), HERE / "lorenz_dapper.py", repeats],
                self.scratch,
                self.cores,
                self.cache,
            )
            peer = found.reported["seconds"]
            show(
                "DAPPER, Lorenz-96",
                peer,
                found.megabytes,
                note=f"RMSE {found.reported['rmse']:.3f}",
            )
        for threads in dict.fromkeys([self.cores, 1]):
            found = run(
                [sys.executable, HERE / "lorenz.py", repeats], self.scratch, threads, self.cache
            )
            note = f"RMSE {found.reported['rmse']:.3f}, first call {found.reported['first']:.1f} s"
            show(
                f"Lorenz-96, compiled, {threads} thread(s)",
                found.reported["seconds"],
                found.megabytes,
                peer,
                note,
            )

    def forcing(self) -> None:
        source = self.options.data.absolute() / "pacific_basin" / "forcing_1981-2016.nc"
        if not source.is_file():
            print(f"The forcing case is skipped: there is no {source}.")
            return
        command = [sys.executable, HERE / "forcing.py", source, str(self.options.repeats)]
        found = run(command, self.scratch, 1, self.cache)
        note = f"of CPU, {found.reported['first']:.1f} s with the imports"
        show("29 years of forcing onto 4°", found.reported["seconds"], found.megabytes, note=note)

    def advice(self) -> None:
        """In CPU seconds, on one core. SPiCT needs R, so its time is a recorded one."""
        data = self._with_blonde_ray()
        if not data:
            print("The advice case is skipped: the public data have no stocks/blonde_ray.csv.")
            return
        print(f"SPiCT is not run. Its fit and advice took {SPICT_SECONDS} s in a recorded run.")
        for draws in (10, 1000):
            command = [sys.executable, HERE / "advice.py", str(draws), data]
            found = run(command, self.scratch, 1, self.scratch / f"advice_{draws}")
            name = f"Blonde ray with advice, {draws} draws"
            note = f"{found.reported['catch']:.1f} t"
            show(
                f"{name}, compiled", found.reported["seconds"], found.megabytes, SPICT_SECONDS, note
            )
            show(f"{name}, first", found.reported["first"], found.megabytes)

    def _with_blonde_ray(self) -> Path | None:
        """Find a data folder with the study's table. SPiCT's reference data hold the same rows."""
        stocks = self.options.data.absolute() / "stocks"
        if (stocks / "blonde_ray.csv").is_file():
            return stocks.parent
        if not (stocks / "ices_data.csv").is_file():
            return None
        rows = pd.read_csv(stocks / "ices_data.csv").query("stock == 'blonde_ray'")
        wide = rows.assign(year=rows["time"] // 1).pivot(index="year", columns="series")
        (self.scratch / "stocks").mkdir(exist_ok=True)
        table = wide["value"].assign(catch_sd_factor=wide["sd_factor", "catch"])
        table.to_csv(self.scratch / "stocks" / "blonde_ray.csv")
        return self.scratch

    def closed_loop(self) -> None:
        """Time 30 yearly refits of 1,000 replicates on one core, beside the same refits by TMB."""
        table = self.scratch / "loop.csv"
        command = [sys.executable, HERE / "refits.py", "1000", table]
        ours = run(command, self.scratch, 1, self.scratch / "refits")
        rival = None
        if folder := self.options.stock_peers:
            tmb = run([folder.absolute() / "tmb_loop", table], self.scratch, 1, self.cache)
            rival = tmb.reported["seconds"]
            gaps = np.abs(np.divide(ours.reported["K"], tmb.reported["K"]) - 1)
            note = f"K differs from ours by {np.median(gaps):.1e}, and at most {gaps.max():.1e}"
            show("TMB, a refit", rival, tmb.megabytes, None, note)
        else:
            print("TMB is not timed: STOCK_PEERS is not set.")
        note = f"{1000 * ours.reported['seconds']:.2f} ms, and {ours.reported['failed']:.2%} fail"
        show("A refit in the loop", ours.reported["seconds"], ours.megabytes, rival, note)
        show("The whole loop", ours.reported["loop"], ours.megabytes, None, "with compilation")

    def stock(self) -> None:
        """In CPU seconds, on one core. Each case starts with nothing compiled."""
        data = self.options.data.absolute()
        table = data / "stocks" / "polacheck.csv"
        if not table.is_file():
            print("The stock cases are skipped: the public data have no stocks/polacheck.csv.")
            return

        def ours(case: str) -> Run:
            command = [sys.executable, HERE / "stock.py", case, data]
            return run(command, self.scratch, 1, self.scratch / case)

        def peer(name: str) -> Run | None:
            if folder := self.options.stock_peers:
                return run([folder.absolute() / name, table], self.scratch, 1, self.cache)
            print(f"{name} is not timed: STOCK_PEERS is not set.")
            return None

        tmb = peer("tmb")
        fits = {
            "TMB": tmb,
            "state_space, Wald": ours("wald"),
            "state_space, sampled": ours("sampled"),
        }
        for key, text in (("seconds", "compiled"), ("first", "first fit")):
            for name, found in fits.items():
                if found:
                    rival = tmb.reported[key] if tmb and found is not tmb else None
                    note = f"K = {found.reported['K']:.2f}"
                    show(f"{name}, {text}", found.reported[key], found.megabytes, rival, note)

        jags = peer("jags")
        default = ours("nuts")
        for name, found, key in (
            ("JAGS", jags, "seconds"),
            ("nuts, compiled", default, "seconds"),
            ("nuts, first fit", default, "first"),
            ("nuts, first fit, 60,000 draws", ours("long_nuts"), "first"),
        ):
            if found:
                effective = found.reported["effective"]
                rival = None
                if jags and found is not jags:
                    rival = effective * jags.reported["seconds"] / jags.reported["effective"]
                note = f"{effective / found.reported[key]:.0f} effective draws of K a second"
                show(name, found.reported[key], found.megabytes, rival, note)
