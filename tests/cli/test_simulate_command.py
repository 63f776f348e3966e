import pandas as pd
import pytest

from genotally.formats.dataset import read_dataset
from genotally.formats.settings.study_file import load_study

MADE = ("study.yaml", "calls.csv", "samples.csv", "truth.csv")
SMALL = "animals: 20\nvisits: 40\nloci: 4\n"
PERFECT = "poor_share: 0\ngood: {failure: 0, dropout: 0, misprint: 0}\n"


@pytest.fixture
def simulate(genotally, tmp_path):
    def run(text, *options):
        (tmp_path / "mine.yaml").write_text(text)
        return genotally("simulate", tmp_path / "mine.yaml", "--out", tmp_path / "out", *options)

    return run


def test_the_bears_are_what_their_design_makes(genotally, root, tmp_path):
    bears = root / "resources" / "bears"
    assert genotally("simulate", bears / "design.yaml", "--out", tmp_path)[0] == 0
    for name in MADE:
        assert (tmp_path / name).read_bytes() == (bears / name).read_bytes()


def test_the_written_study_reads_back_as_its_truth(simulate, tmp_path):
    extras = "sexed: true\nsex_error: 0\ngroups: [a, b]\nstart: 2024-05-01\noccasion_days: 7\n"
    assert simulate(SMALL + PERFECT + extras)[0] == 0
    dataset = read_dataset(load_study(tmp_path / "out" / "study.yaml"))
    truth = pd.read_csv(tmp_path / "out" / "truth.csv", index_col="animal")
    samples = dataset.samples.table.set_index("sample")
    calls = dataset.calls.to_frame()
    assert (len(truth), truth["samples"].sum(), len(calls)) == (20, 40, 40 * 4 * 3)
    for call in calls.itertuples():
        animal = samples.loc[call.sample, "known_identity"]
        assert f"{call.allele1}/{call.allele2}" == truth.loc[animal, call.locus]
    own = truth.loc[samples["known_identity"]]
    assert own["group"].tolist() == samples["group"].tolist()
    assert (own["sex"] == "M").tolist() == (samples["male_calls"] > 0).tolist()
    days = (pd.to_datetime(samples["date"]) - pd.Timestamp("2024-05-01")).dt.days
    assert (days // 7).tolist() == samples["occasion"].tolist()


@pytest.mark.parametrize("text", [SMALL, "effort: [1, 3]\nfrequencies: [[0.5, 0.5]]\nvisits: 9\n"])
def test_the_design_written_beside_a_study_makes_it_again(simulate, genotally, tmp_path, text):
    simulate(text, "--seed", 7)
    genotally("simulate", tmp_path / "out" / "design.yaml", "--out", tmp_path / "again")
    for name in MADE:
        assert (tmp_path / "again" / name).read_text() == (tmp_path / "out" / name).read_text()


def test_nothing_is_replaced_unasked(simulate, tmp_path):
    precious = tmp_path / "out" / "calls.csv"
    precious.parent.mkdir()
    precious.write_text("field data")
    status, _, error = simulate(SMALL)
    assert (status, "calls.csv" in error, "--force" in error) == (2, True, True)
    assert [path.read_text() for path in precious.parent.iterdir()] == ["field data"]
    assert simulate(SMALL, "--force")[0] == 0
    assert precious.read_text().startswith("sample,")


def test_a_design_in_the_folder_is_kept_and_must_agree(genotally, tmp_path):
    design = tmp_path / "design.yaml"
    design.write_text("# mine\n" + SMALL)
    assert genotally("simulate", design, "--out", tmp_path, "--seed", 2)[0] == 2
    assert genotally("simulate", design, "--out", tmp_path, "--force")[0] == 0
    assert design.read_text() == "# mine\n" + SMALL


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("animal: 5", 'Did you mean "animals"'),
        ("effort: [0, 0]", "effort above 0"),
        ("effort: [1, 2]\noccasions: 3", "set occasions"),
        ("frequencies: [[0, 0]]", "frequency above 0"),
        ("visits: 200000\nloci: 200", "use fewer"),
        ("format: 2", "format"),
    ],
)
def test_bad_designs_are_explained(simulate, tmp_path, text, said):
    status, _, error = simulate(text)
    assert (status, said in error, (tmp_path / "out").exists()) == (2, True, False)
