"""Point files: what they hold, and that damage to them is noticed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.verification import law_faults
from moran_pipeline.model.states import all_states
from moran_pipeline.store.formats.law_files import DamagedFileError, read_point, write_point
from tests.support.project import flip_bit

POINT = "0123456789abcdef"


@pytest.mark.parametrize(("n", "alleles"), [(10, 2), (600_000, 2), (5, 4)])
def test_pandas_reads_what_was_written(tmp_path, n, alleles):
    law = mp.stationary(mp.Model("III", n, alpha=2, n_epsilon=1, alleles=alleles))
    write_point(str(tmp_path / "p"), POINT, law.laws, 0, code="")
    frame = pd.read_parquet(tmp_path / "p")
    pd.testing.assert_frame_equal(frame.drop(columns="point"), law.to_frame(), check_dtype=False)
    read = read_point(tmp_path / "p", POINT, law.model.block, "joint").joint
    assert np.array_equal(read.log_probability[0], law.log_probability)


def test_no_flipped_bit_changes_the_data_unnoticed(tmp_path):
    law, file = mp.stationary(mp.Model("I", 5, alpha=2, epsilon=0.1)), tmp_path / "p"
    write_point(str(file), POINT, law.laws, 0, code="")
    sound, noticed = pd.read_parquet(file), 0
    footer = int.from_bytes(file.read_bytes()[-8:-4], "little") + 8
    for offset in range(file.stat().st_size - footer):
        flip_bit(file, offset)
        try:
            read_point(file, POINT, law.model.block, "joint")
            pd.testing.assert_frame_equal(pd.read_parquet(file), sound, check_exact=True)
        except DamagedFileError:
            noticed += 1
        flip_bit(file, offset)
    assert noticed >= 6 * (16 + 4 + 4 + 8 + 8)


@pytest.mark.parametrize("alleles", [2, 3])
def test_only_the_models_own_law_is_in_balance(alleles):
    own, other = (
        mp.stationary(mp.Model(s, 12, alpha=1, epsilon=0.1, alleles=alleles)) for s in (1, 2)
    )
    laws = np.array([own.probability, other.probability, 1.01 * own.probability, own.probability])
    logarithms = np.log([*laws[:3], other.probability])
    block = ProbabilityTable(own.model.block[np.zeros(4, int)], own.block.method, logarithms, laws)
    assert dict(law_faults(block)) == {
        1: "it is not in balance under the kernel",
        2: "its probabilities do not sum to 1",
        3: "its two columns disagree",
    }


def test_planes_show_a_wrong_weight_between_regions_that_every_state_hides():
    """Alleles 1 and 2 seldom meet, so a smooth error in their shares leaves each state balanced."""
    law = mp.stationary(mp.Model("III", 60, alpha=[1e-20, 1e-20, 1], fitness=[1, 1, 1e-6])).block
    k_1, k_2, _ = all_states(60, 3).T
    wrong = law.probability * (1 + k_1 / np.maximum(k_1 + k_2, 1))
    wrong /= wrong.sum()
    matrix = mp.transition_matrix(mp.Model(**law.models.parameters(0))).toarray()
    np.fill_diagonal(matrix, 0)
    np.testing.assert_allclose(wrong @ matrix, wrong * matrix.sum(axis=1), rtol=1e-9, atol=1e-289)
    assert not any(law_faults(law))
    with np.errstate(divide="ignore"):
        false = replace(law, probability=wrong, log_probability=np.log(wrong))
    assert dict(law_faults(false)) == {0: "it is not in balance under the kernel"}
