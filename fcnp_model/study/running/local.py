"""Runs jobs in worker processes on this machine."""

import queue
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed

from fcnp_model.study.running.job import Job, Outcome
from fcnp_model.study.running.supervisor import Supervisor


def run_locally(jobs: list[Job], at_once: int) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job as it ends. Closing the generator ends the workers."""
    at_once = min(at_once, len(jobs))
    supervisors = [Supervisor(1 / at_once) for _ in range(at_once)]
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def run(job: Job) -> tuple[Job, Outcome]:
        supervisor = idle.get()
        try:
            return job, supervisor.run(job)
        finally:
            idle.put(supervisor)

    pool = ThreadPoolExecutor(at_once, "fcnp-study")
    try:
        for future in as_completed([pool.submit(run, job) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for supervisor in supervisors:
            supervisor.abandon()
        pool.shutdown()
        for supervisor in supervisors:
            supervisor.close()
