"""Calls the optional readers: checks that they are installed, and survives their crashes."""

import importlib.util
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from smacofpy._memory import available_bytes
from smacofpy.errors import InputError, ProblemSizeError
from smacofpy.proximities.files import options
from smacofpy.proximities.files.contents import parsing

_INTERPRETER_BYTES = 2**29
_PATIENCE = 60  # seconds, and as many more for each 10 MB


def require(module: str, kind: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError(
            f"Reading this {kind} needs the {module.replace('_', '-')} package: "
            "pip install 'smacofpy[files]'"
        )


def call(reader: str, module: str, kind: str, data: bytes, *arguments: object) -> Any:
    """The answer of the function `reader` of native.py, which needs `module`."""
    require(module, kind)
    memory = _INTERPRETER_BYTES + int(min(available_bytes() / 2, 4 * options.MAX_BYTES))
    path = os.pathsep.join(folder for folder in sys.path if isinstance(folder, str) and folder)
    with parsing(kind):
        done = subprocess.run(
            [sys.executable, "-P", Path(__file__).with_name("native.py")],
            input=pickle.dumps((reader, data, arguments, memory)),
            capture_output=True,
            env={**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
            timeout=_PATIENCE * (1 + len(data) / 1e7),
        )
        if done.returncode:
            raise (
                MemoryError if b"memory alloc" in done.stderr else ValueError("its reader crashed")
            )
        failure, answer = pickle.loads(done.stdout)
        if failure == "memory":
            raise ProblemSizeError(f"This {kind} is too large: {answer}.")
        if failure:
            raise ValueError(answer)
    return answer
