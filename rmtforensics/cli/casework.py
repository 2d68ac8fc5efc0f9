"""What detect, estimate, scan and restore share: from paths to records, a summary and an exit status."""

import os
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any

import typer

from rmtforensics.analysis.survey import Inquiry
from rmtforensics.batch.analysing import Assignment
from rmtforensics.batch.inputs import files_among, find_inputs
from rmtforensics.batch.record_file import Finished, RecordFile
from rmtforensics.batch.runner import Execution
from rmtforensics.batch.tasks import Failure
from rmtforensics.checks import check_placement
from rmtforensics.cli import FAILED
from rmtforensics.cli.pictures import Pictures
from rmtforensics.cli.running import about, outcomes_of
from rmtforensics.errors import ParameterError
from rmtforensics.output import terminal
from rmtforensics.output.files import check_target
from rmtforensics.output.formats import CsvRows, JsonLines, LineFormat
from rmtforensics.output.records import Record, error_record
from rmtforensics.output.text import Detail, describe

VERDICT_OCCURRED = 1
_FAILING_VERDICTS = ("upscaled", "inconclusive")
_OUTCOMES = ("upscaled", "no-trace", "inconclusive", "analysed", "failed")


@dataclass(frozen=True)
class Delivery:
    """How records leave: in the `form` text, json or csv, on standard output or in the file `output`."""

    form: str
    output: str | None
    resume: bool
    verbose: bool

    def __post_init__(self) -> None:
        if self.resume and self.output is None:
            raise ParameterError("--resume needs the --output FILE to carry on in.")


class _Printer:
    """Records on standard output. Text has none for a failure, which is on standard error already."""

    def __init__(self, form: LineFormat | None, detail: Detail) -> None:
        self._form = form
        self._detail = detail
        self._first = True

    def add(self, record: Record) -> None:
        if self._form is not None:
            terminal.write(self._form.header * self._first + self._form.line(record))
        elif "error" in record:
            return
        else:
            terminal.write("\n" * (not self._first and self._detail != "line") + describe(record, self._detail))
        self._first = False

    def finish(self) -> None:
        if self._form is not None and self._first:
            terminal.write(self._form.header)


def check_shared(parameters: dict[str, Any], max_pixels: int) -> None:
    """Refuse impossible values of the options that every command on files has, once and not for each file."""
    Inquiry.among(parameters | {"max_pixels": max_pixels})
    check_placement(parameters.get("at"), None)


def failing_verdicts(fail_on: list[str] | None) -> list[str]:
    verdicts = [verdict.strip() for value in fail_on or () for verdict in value.split(",")]
    for verdict in verdicts:
        if verdict not in _FAILING_VERDICTS:
            raise ParameterError(f"--fail-on must be {' or '.join(_FAILING_VERDICTS)}, not {verdict}.")
    return verdicts


def summary(counts: Counter[str], total: int, seconds: float, *, kept: int = 0, skipped: int = 0) -> str:
    done = counts.total()
    files = f"{done}{f' of {total}' * (done < total)} file{'s' * (total != 1)}"
    found = ", ".join(f"{counts[outcome]} {outcome}" for outcome in _OUTCOMES if counts[outcome])
    line = f"{files} in {seconds:.1f} s" + f": {found}" * bool(found) + f" ({kept} finished earlier)" * bool(kept)
    return line + f"; {skipped} skipped as {'not a picture' if skipped == 1 else 'not pictures'}" * bool(skipped)


def exit_status(counts: Counter[str], failing: list[str]) -> int:
    if counts["failed"]:
        return FAILED
    return VERDICT_OCCURRED if any(counts[verdict] for verdict in failing) else 0


def run(
    assignment: Assignment,
    paths: list[str],
    *,
    null: bool,
    pictures: Pictures,
    delivery: Delivery,
    execution: Execution,
    fail_on: list[str] | None = None,
) -> None:
    """Examine every input and deliver its record. Ends by raising `typer.Exit`."""
    check_shared(assignment.parameters, assignment.max_pixels)
    failing = failing_verdicts(fail_on)
    skipped: list[str] = []
    inputs = find_inputs(paths, null=null, leave_out=pictures.is_earlier_picture, skip=skipped.append)
    pictures.prepare(inputs, delivery.output)
    assignment = replace(assignment, threads=execution.threads_per_file(len(inputs)))
    form = CsvRows(assignment.command) if delivery.form == "csv" else JsonLines()
    several = len(inputs) != 1 or bool(skipped) or any(map(os.path.isdir, paths))
    printer = _Printer(
        None if delivery.form == "text" else form, "all" if delivery.verbose else "line" if several else "usual"
    )
    stored: RecordFile | None = None
    counts, kept, start = Counter[str](), 0, time.monotonic()

    def finished(path: str) -> Finished | None:
        return stored.finished(path, assignment.settings(pictures.targets(path))) if stored else None

    def extra(path: str) -> tuple[Any, ...]:
        entry = finished(path)
        return pictures.targets(path), entry.sha256 if entry else None

    def summarise(prefix: str = "") -> None:
        for path in skipped if delivery.verbose else ():
            terminal.note(path, label="skipped")
        if len(inputs) != 1 or stored or skipped:
            seconds = time.monotonic() - start
            terminal.note(prefix + summary(counts, len(inputs), seconds, kept=kept, skipped=len(skipped)))

    names = [item.path if isinstance(item, Failure) else item for item in inputs]
    with ExitStack() as stack:
        if delivery.output is not None:
            check_target(delivery.output, protect=files_among(inputs))
            stored = RecordFile(delivery.output, form, assignment.command, resume=delivery.resume)
            stack.enter_context(closing(stored))
        sink = stored or printer
        try:
            with outcomes_of(assignment, inputs, execution, extra=extra) as outcomes:
                for outcome, path in zip(outcomes, names, strict=True):
                    if isinstance(outcome, Failure):
                        sink.add(error_record(path, outcome.code, outcome.message) | {"command": assignment.command})
                        counts["failed"] += 1
                    elif outcome is not None:
                        sink.add(outcome)
                        counts[outcome.get("verdict", "analysed")] += 1
                        for warning in outcome["warnings"]:
                            terminal.warning(about(path, warning["message"]))
                    elif stored and (entry := finished(path)):
                        stored.keep(entry)
                        counts[entry.verdict or "analysed"] += 1
                        kept += 1
        except KeyboardInterrupt:
            summarise("interrupted after ")
            raise
        if stored is None:
            printer.finish()
        elif others := stored.finish(names):
            terminal.warning(f"{delivery.output} ends with the records of {others} earlier inputs not given this time.")
        if stored and stored.set_aside:
            terminal.note(f"The records of another version were made again. The old ones are in {stored.set_aside}")
    summarise()
    raise typer.Exit(exit_status(counts, failing))
