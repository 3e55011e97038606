"""The `sweep` command."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dispatch_core._analysis.sweeps import executors
from dispatch_core._analysis.sweeps.batches import chunks
from dispatch_core._analysis.sweeps.folder import Folder
from dispatch_core._analysis.sweeps.plan import load_sweep
from dispatch_core._cli.console import note, progress

_WORTH_PROCESSES = 3  # seconds of work


def sweep_command(
    file: Annotated[Path, typer.Argument(metavar="SWEEP.json", help="A sweep file, such as Compare saves.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for results.csv. Give it again to resume.")],
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, metavar="N", help="Local processes; one for each core if left out.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A dask.distributed scheduler.")] = None,
) -> None:
    """Run a scenario over many seeds and settings, and write a row for each run."""
    sweep = load_sweep(file)
    folder = Folder(out, sweep)
    if folder.finished:
        note(f"Resuming: {len(folder.finished):,} of {sweep.cases:,} cases are finished.")
    planned = list(chunks(sweep, folder.finished))
    work = [cases for cases, _ in planned]
    if workers is None:
        workers = (os.cpu_count() or 1) if sum(seconds for _, seconds in planned) > _WORTH_PROCESSES else 1
    arriving = (
        executors.on_cluster(sweep.text, work, scheduler) if scheduler else executors.locally(sweep.text, work, workers)
    )
    try:
        with progress("Sweeping") as report:
            for finished in arriving:
                folder.record(finished)
                report(len(folder.finished) / sweep.cases)
    except KeyboardInterrupt:
        note(f"Stopped with {len(folder.finished):,} of {sweep.cases:,} cases finished. The same command resumes.")
        raise SystemExit(130) from None
    finally:
        arriving.close()
    folder.publish()
    note(f"Wrote {sum(map(len, folder.finished.values())):,} rows to {folder.results}.")
