"""Whether later data revise the past, and whether the model foresees them."""

from shoalcast.plots.outlook import peels_figure, update_figure
from shoalcast.stages.chapters.desk import desk_of, listed
from shoalcast.stages.job import Job

_LARGEST_RHO = 0.2


def draw(job: Job) -> None:
    with desk_of(job) as desk:
        skill = desk.rows("skill.csv")
        for experiment, path in job.options["fits"].items():
            peels, fit = desk.dataset(f"retrospective/{experiment}.nc"), desk.dataset(path)
            desk.title, own = (
                f"{experiment}, retrospective",
                skill[skill["experiment"] == experiment],
            )
            caption = "The fit to all the data in black, and each shorter one up to its last step."
            desk.plot("diagnostics", f"{experiment}.peels", peels_figure(peels, fit), caption)
            if figure := update_figure(peels, fit):
                caption = (
                    "The earlier data, their fit ±2 SD, and the same fit updated with the later "
                    "data."
                )
                desk.plot("fit", f"{experiment}.update", figure, caption)
            tests = (
                ("mohns_rho", "Mohn's rho", _LARGEST_RHO, f"It should be within ±{_LARGEST_RHO}."),
                (
                    "hindcast_mase",
                    "Hindcast MASE",
                    1.0,
                    "Below 1 beats repeating the last observation.",
                ),
            )
            for metric, name, limit, meaning in tests:
                if len(rows := own[own["metric"] == metric]):
                    found = listed(
                        [f"{row.value:.2f} for {row.series}" for row in rows.itertuples()]
                    )
                    desk.check(name, (rows["value"].abs() < limit).all(), f"{found}. {meaning}")
