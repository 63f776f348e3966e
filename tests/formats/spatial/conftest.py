import json

import pytest

from genotally.formats.calls.reading import Reading
from genotally.formats.dataset import read_dataset
from genotally.formats.sources import open_study
from genotally.formats.spatial.survey import read_survey
from genotally.model.errors import InputError

CALLS = "Sample,L,L\nA,150,152\nB,150,150\nC,152,152\n"


class Field:
    """Samples A, B and C beside the files of a survey, each named in the study by its stem."""

    def __init__(self, lab):
        self.lab = lab

    def read(self, sheet, files, keys=""):
        for name, content in files.items():
            self.lab.write(name, json.dumps(content) if isinstance(content, dict) else content)
            keys += f"\n{name.partition('.')[0]}: {name}"
        study = open_study(self.lab.study(CALLS, sheet=sheet, keys=keys)).study
        dataset = read_dataset(study)
        survey = read_survey(Reading(study), dataset)
        self.codes = {note.code for note in dataset.warnings + survey.warnings}
        return dataset, survey

    def refusal(self, *arguments):
        with pytest.raises(InputError) as caught:
            self.read(*arguments)
        return str(caught.value)


@pytest.fixture
def field(lab):
    return Field(lab)
