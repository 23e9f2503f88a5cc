"""Open a climate model's files as monthly maps on the study's grid and layers."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood
from shoalcast.tuna.ocean.audit import Audited
from shoalcast.tuna.ocean.cf.variable import CfVariable
from shoalcast.tuna.ocean.currents import by_compass
from shoalcast.tuna.ocean.fields import Maps, Ocean, monthly_means
from shoalcast.tuna.ocean.netcdf_series import NetcdfSeries
from shoalcast.tuna.ocean.origins import Origin
from shoalcast.tuna.ocean.regrid import layer_edges
from shoalcast.tuna.ocean.remarks import Remarks, naming
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.ocean.sources import is_netcdf, open_plain
from shoalcast.tuna.ocean.units import conversion
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
Span = tuple[int, int]
"""The first and the last of some years."""


def months_of(years: Span) -> Timeline:
    return Timeline.between(date(years[0], 1, 15), date(years[1], 12, 15))


def span_text(years: Span) -> str:
    return str(years[0]) if years[0] == years[1] else f"{years[0]}–{years[1]}"


@dataclass(frozen=True, eq=False)
class Frame:
    """The cells and the layers that a climate model's fields are put on."""

    ocean: Ocean
    euphotic_depth: Floats | None
    """In the baseline, by calendar month. The layers keep these depths."""
    layer_bottoms: tuple[float, float, float]
    trust_grid: bool

    @property
    def grid(self) -> Grid:
        return self.ocean.grid

    def settle(self, series: NetcdfSeries, timeline: Timeline) -> None:
        months = timeline.month - 1
        depths = self.euphotic_depth

        def edges(step: int) -> Floats:
            assert depths is not None
            return layer_edges(depths[months[step]], self.layer_bottoms)

        series.settle(self.grid, None if depths is None else edges, None)


class ClimateFiles:
    """The files of one field in one period, or in a whole series.

    For a current, `across` asks for the other component, which a curvilinear grid needs.
    """

    def __init__(self, request: Request, frame: Frame, across: Request | None = None) -> None:
        self.request = request
        self._frame = frame
        self._across = across
        source = request.source
        self.remarks = Remarks(request.setting, naming(source.file or ["a constant"]))
        paths = source.file if is_netcdf(source, frame.trust_grid) else []
        self.variables: list[CfVariable] = []
        """One for each NetCDF file. DYM files and constants have none."""
        for path in paths:
            variable = CfVariable(path, request.quantity, request.names, source, self.remarks)
            variable.rest()
            self.variables.append(variable)
        self._accounts: list[Audited] = []
        self._refuse_unusable()

    @property
    def origins(self) -> list[tuple[Origin, Remarks]]:
        return [(x.origin, self.remarks.about(x.remarks.file, x.name)) for x in self.variables]

    @cached_property
    def years(self) -> Span | None:
        """The years of the maps, if they are dated. A map of New Year may end the year before."""
        times = [variable.times for variable in self.variables]
        if not times or any(one.climatology or np.isnan(one.stamps).any() for one in times):
            return None
        bounds = np.concatenate([one.bounds for one in times])
        months = np.concatenate([one.stamps for one in times]) if np.isnan(bounds).any() else bounds
        first, last = (1970 + int(month // 12) for month in (months.min(), months.max() - 1e-3))
        return first, max(first, last)

    def overlaps(self, years: Span) -> bool:
        """Say whether any map is of these years. Maps without dates may be of any."""
        return not self.years or (self.years[0] <= years[1] and years[0] <= self.years[1])

    def flag_partial_cover(self, years: Span) -> None:
        """Warn of a series that has only some of these years, which then stand for all of them.

        The maps of a single year pass, because tools so date the monthly means of a period.
        """
        if self.request.source.cycle != "series" or not self.years or self._is_one_map:
            return
        first, last = self.years
        used = self._shared(years)
        if first < last and self.overlaps(years) and used != years:
            problem = (
                f"its maps are of {span_text(self.years)}, and do not cover {span_text(years)}. So "
                f"only those of {span_text(used)} are used"
            )
            remedy = (
                "Add the other years. To use all of these maps instead, set "
                f"{self.remarks.key('cycle', 'monthly')}"
            )
            self.remarks.flag(problem, remedy)

    def monthly_means(self, years: Span) -> Floats:
        """Average each calendar month of these years, or of all maps if none is of these years."""
        source = self.request.source
        timeline = months_of(years)
        cycle = source.cycle
        if self.variables and cycle == "series":
            if self._is_one_map:
                cycle = "mean"
            elif self.years and self.overlaps(years):
                timeline = months_of(self._shared(years))
            elif self.years:
                cycle = "monthly"
        if cycle != "series" or (self.variables and not self.years):
            timeline = timeline.shifted(0, 12)
        request = self.request._replace(source=source.model_copy(update={"cycle": cycle}))
        return monthly_means(self._opened(request, timeline), timeline)

    def series(self, timeline: Timeline) -> Maps:
        """Open the maps of a monthly timeline. They stay on disk until they are used."""
        return self._opened(self.request, timeline)

    def understood(self) -> list[Understood]:
        """Say how the files were read. This reads whatever of them has not been read."""
        rows = [account() for account in self._accounts]
        new = [flag for flag in self.remarks.flags.values() if flag not in rows[0].flags]
        return [rows[0].flagged(*new), *rows[1:]]

    @property
    def _is_one_map(self) -> bool:
        return sum(len(variable.times.stamps) for variable in self.variables) == 1

    def _shared(self, years: Span) -> Span:
        """Cut some years to those of the maps."""
        assert self.years
        return max(years[0], self.years[0]), min(years[1], self.years[1])

    def _opened(self, request: Request, timeline: Timeline) -> Maps:
        frame = self._frame
        maps: Maps
        if self.variables:
            series = NetcdfSeries(request, frame.grid, timeline, expects_holes=True)
            frame.settle(series, timeline)
            maps = self._by_compass(series, timeline)
            describe = series.understood
        else:
            maps, describe = open_plain(request, frame.grid, timeline, frame.trust_grid)
        ocean = Ocean(frame.grid, timeline, frame.ocean.topography, {})
        wet = request.wet(frame.grid)
        self._accounts.append(Audited(maps, request.quantity, ocean, describe, wet))
        return self._accounts[-1]

    def _by_compass(self, series: NetcdfSeries, timeline: Timeline) -> Maps:
        name = self.request.quantity
        if name not in ("u", "v") or series.field.mesh is None:
            return series
        if self._across is None:
            problem = "a current on a curvilinear grid may have to be turned to east and north"
            raise self.remarks.error(problem, "Give both `u` and `v`, in the same form")
        source = self._across.source.model_copy(update={"cycle": series.request.source.cycle})
        other = NetcdfSeries(self._across._replace(source=source), self._frame.grid, timeline)
        self._frame.settle(other, timeline)
        u, v = (series, other) if name == "u" else (other, series)
        return by_compass(u, v, self._frame.grid).get(name, series)

    def _refuse_unusable(self) -> None:
        if not self.variables:
            return
        request = self.request
        first = self.variables[0]
        block = request.setting.rpartition(".")[0]
        levels = len(first.levels.order)
        if request.layered and levels == 1:
            problem = "it has a single level, which does not say how the three layers change"
            remedy = (
                f"Set `{block}.layer_shares` to the share of this change that reaches each layer, "
                "such as `[1, 0.3, 0.1]`"
            )
            raise first.remarks.error(problem, remedy)
        if request.one_level and levels > 1:
            remedy = (
                f"Remove `{block}.layer_shares`, or choose a level in {first.remarks.key('select')}"
            )
            raise first.remarks.error(
                f"it has {levels} levels, and `layer_shares` is for one", remedy
            )
        if request.quantity == "production" and first.units:
            known = [conversion(x, first.units) for x in ("production", "production_by_depth")]
            if not any(known):
                remedy = (
                    f"If it is another quantity whose ratio stands in for that of production, such "
                    f"as chlorophyll, set `{block}.proxy` to `true`. Otherwise set "
                    f"{first.remarks.key('units')}"
                )
                problem = f"its units '{first.units}' are not those of primary production"
                raise first.remarks.error(problem, remedy)
