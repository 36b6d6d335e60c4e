"""A sweep from start to end: check it, run the cases that its journal lacks, and write it."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from inspect import signature
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import progress as bars
from rich.console import Console

from ductref.cases import InputError
from ductref.cases.base.errors import brief, unknown
from ductref.cases.base.files import is_encodable
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.windows import AnyWindows, read_windows, window_kinds
from ductref.simulator import open_result
from ductref.simulator.runtime.limits import limited
from ductref.simulator.runtime.watch import checkpoint, current, switched_off, watching
from ductref.simulator.storage import DELIMITERS, prepare

from ...common.workers import cores, within_the_time_left
from ...scoring.scores import DEFAULT_TOLERANCE
from .job import run_case
from .journal import Journal, Record, Status, open_journal
from .parameters import Over, Setting, setting_of
from .plan import Plan, Tolerances, make_plan
from .pools import Job, OpenPool, cluster, dispatch, local

if TYPE_CHECKING:
    import xarray as xr

Work = Callable[[Setting], Record]
"""Takes the swept values of a case, and returns its result."""
Meter = Callable[[int, int], None]
"""Takes the number of finished cases and their total. The first call counts those resumed."""
_GB = 10**9
_MOST_CASE_BYTES, _MOST_MEMORY_BYTES, _MOST_FILE_BYTES = 0.9 * _GB, 2 * _GB, 200 * _GB
_READ_AT_ONCE = 0.02 * _GB
"""A file of more bytes than this is read lazily."""
_MOST_WORKERS = 1024
_WORKER_LOST = Record(int(Status.FAILED), "its worker died repeatedly, perhaps for lack of memory")


def sweep(
    case: AnyCase,
    over: Over,
    output: str | os.PathLike[str] | None = None,
    *,
    model: str | None = None,
    formula: str | Sequence[str] | None = None,
    quantity: str | None = None,
    tolerance: Tolerances = DEFAULT_TOLERANCE,
    window: AnyWindows = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Meter | bool = True,
    **windows: Any,
) -> xr.Dataset:
    """Solve a case for many values of its parameters, and score a model or a formula at each.

    Parameters
    ----------
    case : Case, str or path
        The base case, its bundled name or its file. Its gates are not run.
    over : str, sequence of str or dict
        The values of numeric keys of the case: "biot=0.1,1,inf", "biot=1e-3:1e3:200:log" or
        `{"biot": [0.1, 1]}`. Several keys make a grid. The keys of [physical] take units, as in
        "physical.length=50cm:2m:4". They are stored in SI, and a concentration in the unit of the
        results, and bare numbers are read so. "solid.thickness" and "solid.conductivity" are
        ratios. "side", "entry" and "solid.shape" take words.
    output : str or path, optional
        A NetCDF file to write. With it, the same call resumes an interrupted sweep, and a dataset
        above 20 MB is read from the file lazily.
    model : str, optional
        The name of a model to score in every case.
    formula : str or sequence of str, optional
        In place of a model, a formula such as "nusselt = 3.66 + 1/(1 + biot)", or one for each of
        several quantities. It may name any swept number, with "_" for a dot, as in `other_biot`.
    quantity : str, optional
        The one quantity to solve for, store and score. By default the case's `quantities` are
        stored, and all that the model or the formula gives are scored.
    tolerance : float, str or a sequence of them, default 0.01
        The errors for which valid regions are found, as 0.01, "1%" or "0.5 K".
    window : str, sequence of str or dict, optional
        The part to score, as in `score`: "x=0.01:" or "z=2mm:". A real coordinate is scaled for
        each case, and a case with no station in the window passes no tolerance.
    workers : int, optional
        The number of local processes. By default, one for each core.
    scheduler : str, optional
        The address of a dask scheduler, "tcp://HOST:PORT", to use in place of `workers`.
    progress : bool or callable, default True
        Whether to show progress on standard error, or a function to call with the number of
        finished cases and their total.
    **windows
        Windows by their coordinate, as in `score`.

    Returns
    -------
    xarray.Dataset
        The variables of `solve`, and with a model or a formula those of `score` and `passed` at
        each tolerance, all with the swept keys as their first dimensions. For each case, `status`
        (0 good, 1 accuracy not met, 2 failed) and `message`. A case that fails raises nothing.

    Raises
    ------
    InputError
        If an argument is not valid, none of the cases is, the sweep is too large for the memory
        or the disk, another sweep is writing `output`, or the workers cannot be reached.

    Examples
    --------
    >>> swept = sweep("pipe", "biot=1,inf", quantity="nusselt", workers=1, progress=False)
    >>> print(swept.nusselt.isel(x=-1).values.round(4))
    [4.1242 3.6568]
    """
    for name in windows.keys() - (kinds := window_kinds()).keys():
        raise InputError(unknown("argument", name, [*signature(sweep).parameters, *kinds]))
    ends = read_windows(window, windows)
    plan = make_plan(as_case(case), over, model, quantity, tolerance, formula, ends)
    open_pool = _pool_factory(plan, workers, scheduler)
    _check_size(plan, in_memory=output is None)
    work = partial(run_case, plan.task)
    if output is not None:
        if Path(output).suffix.lower() in DELIMITERS:
            raise InputError(f"a sweep is written as NetCDF, not as {Path(output).name}")
        return run_plan(plan, work, prepare(output), open_pool, progress)
    with (
        tempfile.TemporaryDirectory(prefix="ductref-") as folder,
        run_plan(plan, work, Path(folder) / "sweep.nc", open_pool, progress) as dataset,
    ):
        return dataset.load()


def _pool_factory(plan: Plan, workers: int | None, scheduler: str | None) -> OpenPool | None:
    """The function that opens a pool of workers, or None to work in this process."""
    if workers is not None and not (isinstance(workers, Integral) and 0 < workers <= _MOST_WORKERS):
        raise InputError(f"workers must be from 1 to {_MOST_WORKERS}, not {brief(workers)}")
    if not plan.portable and (scheduler is not None or (workers or 1) > 1):
        raise InputError(f"{plan.task.model} is declared in this process only; use one worker")
    if scheduler is not None:
        if workers is not None:
            raise InputError("workers cannot go with a scheduler, which has its own")
        return partial(cluster, scheduler)
    count = min(int(workers or cores()), len(plan))
    return partial(local, count) if count > 1 and plan.portable else None


def _check_size(plan: Plan, *, in_memory: bool) -> None:
    total, less = plan.case_bytes * len(plan), "ask for fewer stations, or for one quantity"
    held = total if in_memory else 0
    for what, size, most, advice in (
        ("one case", plan.case_bytes, _MOST_CASE_BYTES, less),
        ("the sweep", total, _MOST_FILE_BYTES, less),
        ("in memory the sweep", held, _MOST_MEMORY_BYTES, "give an output file"),
    ):
        if size > most:
            raise InputError(
                f"{what} would take {size / _GB:,.1f} GB, and the limit is {most / _GB:g}; {advice}"
            )


def _check_disk(plan: Plan, output: Path, cases_left: int) -> None:
    needed, free = plan.case_bytes * (len(plan) + cases_left), shutil.disk_usage(output.parent).free
    if needed > free:
        raise InputError(
            f"{output.name} and its journal need {needed / _GB:.3g} GB, "
            f"and the disk has {free / _GB:.3g} GB free"
        )


def run_plan(
    plan: Plan, work: Work, output: Path, open_pool: OpenPool | None, progress: Meter | bool
) -> xr.Dataset:
    """Do the work on each case that the journal lacks, write them all, and open the file."""
    from .writer import write  # Workers import this module too, and need no NetCDF.

    with open_journal(output) as journal:
        try:
            with limited(progress=progress is True, salvage=False, reached=""):
                waiting = deque(n for n in range(len(plan)) if plan.key(n) not in journal)
                _check_disk(plan, output, len(waiting))
                with _meter(progress, len(plan) - len(waiting), len(plan)) as show:
                    lost = _run_cases(plan, work, waiting, journal, open_pool, show)
        except BaseException:
            if journal.empty():
                journal.remove()
            raise
        with limited(f"writing {output.name}", progress=progress is True):
            write(plan, journal, output)
        dataset = _opened(output)
        if not lost:  # Otherwise the next run tries just those cases again.
            journal.remove()
    return dataset


def _run_cases(
    plan: Plan,
    work: Work,
    waiting: deque[int],
    journal: Journal,
    open_pool: OpenPool | None,
    show: Meter,
) -> bool:
    """Run the waiting cases into the journal. Says whether any was given up for killing workers."""
    total, done, lost = len(plan), len(plan) - len(waiting), False

    def job(number: int) -> Job:
        return partial(work, setting_of(plan.axes, number))

    def finish(number: int, record: Record | None) -> None:
        nonlocal done, lost
        journal.add(plan.key(number), record or _WORKER_LOST, lost=record is None)
        done, lost = done + 1, lost or record is None
        count()

    def count() -> None:
        current().reached = (
            f"{done:,} of {total:,} cases are finished, and the same command resumes the sweep"
        )
        show(done, total)

    count()
    if open_pool:
        dispatch(waiting, lambda number: within_the_time_left(job(number)), open_pool, finish)
    else:
        for number in waiting:
            checkpoint("")
            finish(number, job(number)())
    return lost


def _opened(output: Path) -> xr.Dataset:
    """The dataset, with its file closed. A large one opens it again when its values are read."""
    if output.stat().st_size <= _READ_AT_ONCE or not is_encodable(output):
        return open_result(output)
    import xarray as xr

    store = xr.backends.NetCDF4DataStore.open(output)
    dataset = xr.open_dataset(store)
    store.close()
    return dataset


@contextmanager
def _meter(progress: Meter | bool, resumed: int, total: int) -> Iterator[Meter]:
    """The function that shows progress: the caller's own, a no-op, a bar, or lines for a log."""
    if callable(progress):
        yield progress
    elif not progress or switched_off():
        yield lambda *_: None
    elif (console := Console(stderr=True)).is_terminal:
        clocks = (bars.TimeElapsedColumn(), "so far,", bars.TimeRemainingColumn(), "left")
        columns = (bars.BarColumn(), bars.MofNCompleteColumn(), "cases", *clocks)
        bar = bars.Progress(
            *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
        )
        task = bar.add_task("", total=total, completed=resumed)
        with watching(shown=False), bar:
            yield lambda done, _: bar.update(task, completed=done)
    else:
        if resumed:
            print(f"... resuming with {resumed:,} of {total:,} cases done", file=sys.stderr)
        yield _name_the_task


def _name_the_task(done: int, total: int) -> None:
    current().task = f"{done:,} of {total:,} cases"
