import asyncio
import json
import subprocess
import sys

from kermack.lab.frames import FrameKind, frame
from kermack.lab.queues import JobQueue


def test_a_queue_outlives_an_overdue_job_and_the_death_of_its_worker(tmp_path, endless):
    def work(text):
        return json.dumps({"source": {"name": "a.kmk", "text": text}}).encode()

    async def story():
        queue = JobQueue("test", 0.2, tmp_path)
        try:
            first = await queue.start()
            overdue = await queue.ask("curves", work(endless))
            await first.wait()
            queue.seconds = 120
            second, job = await queue.start(), asyncio.create_task(queue.ask("curves", work(endless)))
            await asyncio.sleep(0.05)
            second.kill()
            return overdue, await job, await queue.ask("text", work("dx/dt = 1"))
        finally:
            await queue.close()

    overdue, lost, next_one = map(json.loads, asyncio.run(story()))
    assert "limit of 0.2 s" in overdue["error"]["message"]
    assert "ended unexpectedly" in lost["error"]["message"]
    assert next_one["text"] == "dx/dt = 1"


def test_a_busy_worker_leaves_when_the_server_is_gone(tmp_path, endless):
    work = json.dumps({"source": {"name": "a.kmk", "text": endless}}).encode()
    command = [sys.executable, "-m", "kermack.lab.worker", "test", tmp_path]
    done = subprocess.run(
        command, input=frame(FrameKind.JOB, b"curves\n" + work), capture_output=True, timeout=60
    )
    assert done.returncode == 0
    assert done.stdout in (b"", frame(FrameKind.READY))
