"""Dagster's daemon in miniature, for a simulated clock: it ticks the real schedules and sensors and runs their jobs."""

import multiprocessing
import os
import signal
from contextlib import contextmanager
from contextvars import copy_context

import dagster as dg

from ppc_platform import clock
from ppc_platform.defs.location import build_definitions
from ppc_platform.defs.runtime.instance import open_instance
from ppc_platform.warehouse.store import Warehouse


def evaluate(definition, context):
    """A tick leaves its instance in one of Dagster's context variables, where a later test would find it dead."""
    return copy_context().run(definition.evaluate_tick, context)


class Daemon:
    def __init__(self, warehouse):
        self.warehouse, self.instance = warehouse, open_instance(warehouse.home)
        self.repository = build_definitions(warehouse.home).get_repository_def()
        self.cursors, self.keys = {}, set()

    def tick(self, name, kill_at_write=None):
        """Returns the jobs that were launched."""
        shared = {"repository_def": self.repository, "resources": {"warehouse": self.warehouse}}
        if self.repository.has_schedule_def(name):
            definition = self.repository.get_schedule_def(name)
            context = dg.build_schedule_context(self.instance, clock.now(), **shared)
        else:
            definition = self.repository.get_sensor_def(name)
            context = dg.build_sensor_context(self.instance, self.cursors.get(name), **shared)
        result, launched = evaluate(definition, context), []
        self.cursors[name] = getattr(result, "cursor", None)
        for request in result.run_requests:
            assert request.run_key is None or request.run_key not in self.keys
            self.keys.add(request.run_key)
            launched.append(request.job_name or definition.job_name)
            if kill_at_write is None:
                self._run(launched[-1], request)
            else:
                process = multiprocessing.get_context("fork").Process(
                    target=self._die_running, args=[launched[-1], request, kill_at_write]
                )
                process.start()
                process.join()
                assert process.exitcode == -signal.SIGKILL
        return launched

    def _run(self, job, request):
        definition = self.repository.get_job(job)
        config = dict(request.run_config or definition.run_config or {})
        config["loggers"] = {"console": {"config": {"log_level": "ERROR"}}}
        definition.execute_in_process(config, self.instance, request.partition_key, tags=request.tags)

    def _die_running(self, job, request, writes):
        write, count = Warehouse.write, iter(range(writes, -1, -1))

        @contextmanager
        def fatal_write(warehouse):
            with write(warehouse) as session:
                yield session
                if not next(count):
                    os.kill(os.getpid(), signal.SIGKILL)

        Warehouse.write = fatal_write
        self._run(job, request)
