"""Whether later data revise the past, and whether the model foresees them."""

from shoalcast.core.wording import listed
from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.report.plots.outlook import peels_figure, update_figure
from shoalcast.runner.job import Job

_LARGEST_RHO = 0.2


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        skill = chapter.rows("skill.csv")
        for experiment, path in job.options["fits"].items():
            peels = chapter.dataset(f"retrospective/{experiment}.nc")
            fit = chapter.dataset(path)
            chapter.title = f"{experiment}, retrospective"
            own = skill[skill["experiment"] == experiment]
            caption = "The fit to all the data in black, and each shorter one up to its last step."
            chapter.plot("diagnostics", f"{experiment}.peels", peels_figure(peels, fit), caption)
            if figure := update_figure(peels, fit):
                caption = (
                    "The earlier data, their fit ±2 SD, and the same fit updated with the later "
                    "data."
                )
                chapter.plot("fit", f"{experiment}.update", figure, caption)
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
                    chapter.check(name, (rows["value"].abs() < limit).all(), f"{found}. {meaning}")
