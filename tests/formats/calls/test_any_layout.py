"""However a lab writes a study, it gives the same calls or a refusal, and never other calls."""

import os
import re

from genotally.formats.sources import read_study
from genotally.model.errors import InputError
from lab_files import lab_file

# Set FUZZ_ROUNDS for a longer search.
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 120))


def test_the_same_calls_or_a_refusal_that_names_its_cure(lab):
    refusals = []
    for seed in range(ROUNDS):
        file = lab_file(seed)
        lab.write(file.name, file.content)
        try:
            calls = read_study(lab.write("study.yaml", f"calls: {file.name}"))[1].calls
        except InputError as error:
            refusals.append(str(error))
        else:
            assert lab.amplified(calls) == file.study.calls, (seed, file.style)
    assert all(re.search("calls_format|columns|repeated_names", text) for text in refusals)
    assert len(refusals) <= 0.05 * ROUNDS
