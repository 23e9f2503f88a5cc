"""The ocean of a catch history: monthly means stand in for the steps before the forcing begins."""

from dataclasses import dataclass, replace

from shoalcast.tuna.ocean.fields import Joined, Maps, Ocean, Repeating, monthly_means
from shoalcast.tuna.ocean.forcing import Forcing, open_forcing
from shoalcast.tuna.settings.climatology import Climatology
from shoalcast.tuna.settings.ocean import OceanSettings
from shoalcast.tuna.timeline import Timeline


@dataclass(frozen=True)
class History:
    """The first `steps` of a run's `timeline`, which its ocean files do not cover."""

    timeline: Timeline
    steps: int
    climatology: Climatology

    @property
    def forced_timeline(self) -> Timeline:
        """The rest of the run."""
        return self.timeline.shifted(self.steps, len(self.timeline) - self.steps)

    def forced(self, ocean: Ocean) -> Ocean:
        """Return the ocean's grid, with the dates that files must cover."""
        return replace(ocean, timeline=self.forced_timeline, fields={}) if self.steps else ocean

    def before(self, maps: Maps) -> Maps:
        """Put the monthly means of `climatology.years` before maps of the `forced_timeline`."""
        if not self.steps:
            return maps
        forced = self.forced_timeline
        means = monthly_means(maps, forced, self.climatology.spin_up_steps(forced))
        early = Repeating(means, self.timeline.month[: self.steps] - 1)
        return Joined(early, self.steps, maps, len(self.timeline))


def open_with_history(settings: OceanSettings, climatology: Climatology) -> Forcing:
    """Open the fields for the whole run, of which the files may cover only the later part."""
    if not settings.history_steps:
        return open_forcing(settings, climatology=climatology)
    history = History(settings.timeline, settings.history_steps, climatology)
    later = {"first": str(history.forced_timeline.first), "forcing_from": None}
    ocean, accounts = open_forcing(settings.model_copy(update=later), climatology=climatology)
    fields = {name: history.before(maps) for name, maps in ocean.fields.items()}
    return Forcing(replace(ocean, timeline=history.timeline, fields=fields), accounts)
