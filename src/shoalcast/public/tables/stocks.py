"""Catch and CPUE of single stocks."""

from pathlib import Path

import pandas as pd

from shoalcast.public.tables.r_files import read_r


def polacheck(path: Path) -> pd.DataFrame:
    stocks = read_r(path)["pol"]
    tables = []
    for name in ("albacore", "hake"):
        catch = pd.DataFrame({"year": stocks[name]["timeC"], "catch": stocks[name]["obsC"]})
        cpue = pd.DataFrame({"year": stocks[name]["timeI"], "cpue": stocks[name]["obsI"]})
        tables.append(catch.merge(cpue, how="outer").assign(stock=name))
    return pd.concat(tables)[["stock", "year", "catch", "cpue"]]


def blonde_ray(path: Path) -> pd.DataFrame:
    """Read ICES's table. Its benchmark doubled the SD of the landings from before the index."""
    table = pd.read_csv(path, sep=";")
    table = table.rename(columns={"Year": "year", "Landings": "catch (t)", "LPUE": "index"})
    before = table["year"] < table.dropna(subset="index")["year"].min()
    table["catch_sd_factor"] = before.map({True: 2, False: 1})
    return table[["year", "catch (t)", "catch_sd_factor", "index"]]


def iccat(path: Path) -> list[pd.DataFrame]:
    """The catches, and the indices."""
    stocks = read_r(path)["iccat"]
    catches = []
    indices = []
    for name in ("bet", "swos", "whm", "bum"):
        catch, cpue, se = (stocks[name][part].set_index("Year") for part in ("catch", "cpue", "se"))
        catches.append(pd.DataFrame({"stock": name, "catch_t": catch.squeeze("columns")}))
        # By position, since bigeye's standard errors have other headers than its indices.
        for index, error in zip(cpue, se, strict=True):
            series = {"stock": name, "index": index, "cpue": cpue[index], "se": se[error]}
            indices.append(pd.DataFrame(series).dropna(subset="cpue"))
    return [
        pd.concat(catches).reset_index(names="year")[["stock", "year", "catch_t"]],
        pd.concat(indices).reset_index(names="year")[["stock", "index", "year", "cpue", "se"]],
    ]
