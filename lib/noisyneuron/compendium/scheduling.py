"""Run two chapters at a time, so that one computes while the other draws or compiles."""

import multiprocessing
import os
import signal
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from noisyneuron.compendium.chapters import Chapter
from noisyneuron.compendium.execution import ChapterError, execute, is_finished
from noisyneuron.compendium.project import Project

Runs = list[tuple[Chapter, dict[str, Any]]]

_AT_ONCE = 2


def execute_all(project: Project, runs: Runs) -> list[Path]:
    """The folder of each run. The first failure interrupts the others."""
    waiting = [run for run in runs if not is_finished(project, *run)]
    # Any other backend is a reader's limit on the cores, or a queue of its own.
    unlimited = all(values.get("backend", "local") == "local" for _, values in waiting)
    done = {}
    if len(waiting) > 1 and unlimited and os.name == "posix" and (os.cpu_count() or 1) > 1:
        done = _side_by_side(project, waiting)
    return [done.get(chapter.name) or execute(project, chapter, values) for chapter, values in runs]


def _side_by_side(project: Project, waiting: Runs) -> dict[str, Path]:
    context, done = multiprocessing.get_context("spawn"), {}
    running: dict[Any, tuple[str, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < _AT_ONCE:
                chapter, values = waiting.pop(0)
                ours, theirs = context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(project, chapter, values, theirs))
                process.start()
                theirs.close()
                running[ours] = chapter.name, process
            for connection in wait(running):
                name, process = running.pop(connection)
                done[name] = _outcome(name, connection)
                process.join()
        return done
    finally:
        for _, process in running.values():
            if process.is_alive():
                os.kill(process.pid, signal.SIGINT)
        for _, process in running.values():
            process.join()


def _outcome(name: str, connection: Any) -> Path:
    try:
        result = connection.recv()
    except EOFError:
        raise ChapterError(f"{name}: its process ended without a result") from None
    if isinstance(result, BaseException):
        raise result
    return result


def _work(project: Project, chapter: Chapter, values: dict[str, Any], parent: Connection) -> None:
    # Ctrl-C then arrives once, from the parent, and not a second time from the terminal.
    os.setpgrp()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        parent.send(execute(project, chapter, values, bars=False))
    except (ChapterError, ValueError, OSError, KeyboardInterrupt) as error:
        parent.send(error)
