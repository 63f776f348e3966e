"""The tables of samples' assignments, and of animals with their genotypes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from genotally.genotypes.animals import number_animals
from genotally.genotypes.error_model import genotype_alleles
from genotally.identity.accuracy import pairwise_accuracy, rightly_placed
from genotally.identity.histories import animal_sex
from genotally.identity.joint.posterior import Posterior
from genotally.identity.likelihoods import UNSEEN_ALLELE
from genotally.identity.partition import BestPartition
from genotally.model.arrays import Integers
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


def genotype_table(
    loci: tuple[str, ...], posterior: Posterior, best: BestPartition, names: np.ndarray
) -> pd.DataFrame:
    """Each animal's most probable genotype at each locus, from all of its samples' runs."""
    known = np.flatnonzero(best.reference >= 0)
    members = np.concatenate(
        [np.flatnonzero(best.animal != LEFT_OUT), len(best.animal) + best.reference[known]]
    )
    animal = np.concatenate([best.animal[best.animal != LEFT_OUT], known])
    order = np.argsort(animal, kind="stable")
    members, starts = members[order], np.searchsorted(animal[order], np.arange(best.animals))
    columns: dict[str, list[np.ndarray]] = {"allele1": [], "allele2": [], "probability": []}
    for alleles, locus in zip(posterior.alleles, posterior.likelihoods, strict=True):
        patterns = locus.of_sample[members]
        logs = np.add.reduceat(np.log(locus.ratios)[patterns], starts) + np.log(locus.prior)
        typed = np.add.reduceat(patterns, starts) > 0
        labels = np.array(
            [label if label != UNSEEN_ALLELE else "" for label in alleles], dtype=object
        )
        for column, allele in zip(
            ("allele1", "allele2"), genotype_alleles(len(alleles)), strict=True
        ):
            columns[column].append(np.where(typed, labels[allele[logs.argmax(axis=1)]], ""))
        total = np.exp(logs - logs.max(axis=1, keepdims=True)).sum(axis=1)
        columns["probability"].append(np.where(typed, 1 / total, np.nan).round(6))
    return pd.DataFrame(
        {
            "individual": np.repeat(names, len(loci)),
            "locus": np.tile(np.array(loci, dtype=object), best.animals),
            **{name: np.column_stack(values).ravel() for name, values in columns.items()},
        }
    )


def individual_table(
    dataset: Dataset, best: BestPartition, names: np.ndarray, genotypes: pd.DataFrame
) -> pd.DataFrame:
    """`genotype_probability` is for the whole genotype, over the loci that were typed."""
    placed = best.animal != LEFT_OUT
    animal, sheet = best.animal[placed], dataset.samples.table[placed]
    # ISO dates sort as text; their ranks stand in for them, which is far quicker.
    rank, dates = pd.factorize(sheet["date"].replace("", None), sort=True)
    day = np.where(rank < 0, np.nan, rank)
    by_animal = (
        sheet[["x", "y"]].assign(probability=best.probability[placed], day=day).groupby(animal)
    )
    date = np.array([*dates, ""], dtype=object)
    probabilities = (
        genotypes["probability"]
        .to_numpy(dtype=float)
        .reshape(best.animals, len(dataset.calls.loci))
    )
    sex = animal_sex(dataset.samples.sex_calls[placed], animal, best.animals)
    return pd.DataFrame(
        {
            "individual": names,
            "samples": np.bincount(animal, minlength=best.animals),
            "reference": np.where(best.reference >= 0, "yes", "no"),
            "sex": [
                dataset.reference_sex.get(name) or own if reference >= 0 else own
                for name, own, reference in zip(names, sex, best.reference, strict=True)
            ],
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
