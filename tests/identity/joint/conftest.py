import pytest

SAMPLES = {
    "a": "100/102 120/122 140/140",
    "b": "100/100 120/122,120/120 -",
    "c": "100/102 122/- 140/142",
    "d": "102/104 122/122 142/142",
    "e": "102/102 120/122/124 140/142",
    "f": "- 122/122 142/142",
}
REFERENCES = {"Ada": "100/102 120/122 140/142", "Bo": "102/104 122/126 142/142"}
SEX = {"female_calls": [1, 0, 2, 0, 0, 0], "male_calls": [0, 0, 0, 1, 0, 1]}


@pytest.fixture(scope="session")
def six_samples(make_dataset):
    return make_dataset(SAMPLES, **SEX)


@pytest.fixture(scope="session")
def six_samples_and_references(make_dataset):
    return make_dataset(SAMPLES, REFERENCES, **SEX)
