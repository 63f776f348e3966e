"""The tables of samples' assignments, of animals, and of errors against known identities."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from genotally.genotypes.animals import number_animals
from genotally.identity.accuracy import pairwise_accuracy, rightly_placed
from genotally.identity.histories import animal_sex
from genotally.identity.partition import BestPartition
from genotally.model.arrays import Floats, Integers
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT, Draws

NEW_ANIMAL = "(new animal)"


def assignment_table(
    samples: tuple[str, ...], best: BestPartition, names: np.ndarray
) -> pd.DataFrame:
    # The last two entries are reached by OWN_ANIMAL and LEFT_OUT.
    named = np.append(names, np.array([NEW_ANIMAL, ""], dtype=object))
    return pd.DataFrame(
        {
            "sample": samples,
            "individual": named[best.animal],
            "probability": best.probability,
            "runner_up": named[best.runner_up],
            "runner_up_probability": np.where(
                best.runner_up == LEFT_OUT, np.nan, best.runner_up_probability
            ),
        }
    )


def draws_table(samples: tuple[str, ...], draws: Draws) -> pd.DataFrame:
    """Columns sample, draw1, draw2, ...: the sample's animal in each draw, missing for none.

    Each draw numbers its animals from 1 in the order of their first samples, so numbers can be
    compared only within a column.
    """
    columns = {
        f"draw{draw}": pd.arrays.IntegerArray(animal.astype(np.int32) + 1, animal == LEFT_OUT)
        for draw, animal in enumerate(map(number_animals, draws.labels), 1)
    }
    return pd.DataFrame({"sample": samples, **columns}, copy=False)


def individual_table(
    dataset: Dataset,
    best: BestPartition,
    names: np.ndarray,
    reference_sex: np.ndarray,
    probabilities: Floats,
) -> pd.DataFrame:
    """`probabilities` are those of the genotypes, as animals x loci; NaN where untyped."""
    placed = best.animal != LEFT_OUT
    animal, sheet = best.animal[placed], dataset.samples.table[placed]
    # ISO dates sort as text; their ranks stand in for them, which is far quicker.
    rank, dates = pd.factorize(sheet["date"].replace("", None), sort=True)
    day = np.where(rank < 0, np.nan, rank)
    by_animal = (
        sheet[["x", "y"]].assign(probability=best.probability[placed], day=day).groupby(animal)
    )
    date = np.array([*dates, ""], dtype=object)
    sex = animal_sex(dataset.samples.sex_calls[placed], animal, best.animals)
    return pd.DataFrame(
        {
            "individual": names,
            "samples": np.bincount(animal, minlength=best.animals),
            "reference": np.where(best.reference >= 0, "yes", "no"),
            "sex": np.where(reference_sex != "", reference_sex, sex),
            "loci_typed": (~np.isnan(probabilities)).sum(axis=1),
            "genotype_probability": np.nanprod(probabilities, axis=1).round(6),
            "lowest_sample_probability": by_animal["probability"].min().to_numpy(),
            "first_date": date[by_animal["day"].min().fillna(-1).to_numpy(int)],
            "last_date": date[by_animal["day"].max().fillna(-1).to_numpy(int)],
            "x": by_animal["x"].mean().to_numpy(),
            "y": by_animal["y"].mean().to_numpy(),
        }
    )


def known_identity_table(known: pd.Series, partitions: Mapping[str, Integers]) -> pd.DataFrame:
    """Each matcher's errors among the samples whose animal is known."""
    given = (known != "").to_numpy()
    truth = pd.factorize(known[given])[0]
    rows = []
    for matching, animal in partitions.items():
        labels = animal[given]
        placed = labels != LEFT_OUT
        accuracy = pairwise_accuracy(labels, truth)
        wrong = int((placed & ~rightly_placed(labels, truth)).sum())
        rows.append(
            {
                "matching": matching,
                "samples": int(given.sum()),
                "left_out": int((~placed).sum()),
                "misassigned": wrong,
                "error_rate": wrong / placed.sum() if placed.any() else np.nan,
                "true_animals": len(np.unique(truth[placed])),
                "animals": len(np.unique(labels[placed])),
                "true_pairs": accuracy.true_pairs,
                "false_matches": accuracy.false_matches,
                "missed_matches": accuracy.missed_matches,
                "f1": accuracy.f1,
            }
        )
    return pd.DataFrame(rows)
