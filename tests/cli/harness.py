"""Running `rmt` as a user does."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from jsonschema import Draft202012Validator
from PIL import Image

from rmtforensics.batch.cores import ONE_BLAS_THREAD

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "sample_images"
RMT = [sys.executable, "-m", "rmtforensics"]
PAPER = ("--method", "paper")
PATIENCE = 180

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals, devices and file names")

SCHEMA = json.loads(files("rmtforensics.output").joinpath("record.schema.json").read_text(encoding="utf-8"))
# Users' copies must accept fields added later. Ours must not, so that no field goes undescribed.
_CLOSED = {name: {**part, "additionalProperties": False} for name, part in SCHEMA["$defs"].items()}


def validate(record, kind=None):
    kind = kind or ("failure" if "error" in record else record["command"])
    Draft202012Validator({"$ref": f"#/$defs/{kind}", "$defs": _CLOSED}).validate(record)
    Draft202012Validator(SCHEMA).validate(record)


def parse(data, kind=None):
    """Records from JSON Lines, which must be whole, strict and valid."""
    assert not data or data.endswith(b"\n")
    records = [json.loads(line, parse_constant=pytest.fail) for line in data.splitlines()]
    for record in records:
        validate(record, kind)
    return records


def outcomes(data):
    return [record["error"]["code"] if "error" in record else record["verdict"] for record in parse(data)]


def environment(**extra):
    path = os.pathsep.join(map(str, (Path(__file__).parent / "faults", ROOT)))
    unusual = ("NO_COLOR", "PYTHONUNBUFFERED", *ONE_BLAS_THREAD)
    inherited = {key: value for key, value in os.environ.items() if key not in unusual}
    return {**inherited, "PYTHONPATH": path, "PYTHONIOENCODING": "utf-8", "TERM": "xterm", **extra}


def rmt(*arguments, env=None, **options):
    """Standard output stays bytes; standard error becomes text."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    done = subprocess.run([*RMT, *arguments], env=environment(**env or {}), timeout=PATIENCE, **options)
    done.stderr = (done.stderr or b"").decode()
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def started(*arguments, program=RMT, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    with subprocess.Popen([*program, *arguments], env=environment(), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def noise(path, seed=0, size=64):
    """An image of full rank, which the fixed threshold calls no-trace."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.random.default_rng(seed).integers(0, 256, (size, size), dtype=np.uint8)).save(path)


def make_case():
    """Makes case/a.png to case/d.png, of which b.png is upscaled."""
    for seed, name in enumerate("acd"):
        noise(f"case/{name}.png", seed)
    shutil.copy(SAMPLES / "upscaled.png", "case/b.png")


def fault(path, kind):
    """Makes reading `path` crash or hang until the returned marker is removed."""
    marker = Path(f"{path}.{kind}")
    marker.write_text("")
    return marker


def stuck_worker(marker):
    """Waits until a worker hangs at `marker`, and returns its process id and its parent's."""
    wait_for(lambda: marker.read_text().endswith("\n"))
    return tuple(map(int, marker.read_text().split()))


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True
