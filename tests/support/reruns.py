"""Compare a project that was run again with one that starts from nothing."""

import shutil

from shoalcast.io.checksums import files_in, fresh_checksum

# They hold the clock's times, or the checksums of files that do.
_TIMED = {"logs", "provenance", "timings.csv", "manifest.json", "report.html"}


def results_of(project):
    folder = project.folder / "results" / "s"
    names = [path.relative_to(folder) for path in files_in(folder)]
    return {name: fresh_checksum(folder / name) for name in names if name.parts[0] not in _TIMED}


def fresh_results(project, folder, *targets):
    fresh = project.copied_to(folder)
    shutil.rmtree(folder / "results")
    fresh.make(*targets)
    return results_of(fresh)
