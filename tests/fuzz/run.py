"""`python -m tests.fuzz.run NAME [libFuzzer's flags]`; needs `pip install atheris`."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["bridge"]):
    from tests.fuzz.targets import SEEDS, TARGETS

if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
    sys.exit(f"Name one of: {', '.join(TARGETS)}")
target = TARGETS[sys.argv[1]]
corpus = Path(tempfile.mkdtemp(prefix="fuzz-"))
for number, seed in enumerate(SEEDS[target]):
    (corpus / str(number)).write_bytes(seed)
flags = ["-max_total_time=60", "-max_len=8192", "-timeout=5", f"-artifact_prefix={corpus}/"]
atheris.Setup([sys.argv[0], *flags, *sys.argv[2:], str(corpus)], target)
atheris.Fuzz()
