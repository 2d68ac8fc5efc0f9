import numpy as np
import pytest

from rmtforensics import detect
from rmtforensics.evidence.proofs import fits_exactly
from rmtforensics.weigh.tables import shipped
from tests.pictures import codes, compressed, enlarged


@pytest.mark.parametrize(
    ("residual", "control", "proves"),
    [(1.0, 300, True), (0.0, 0.0, False), (0.01, 300, False), (1.0, 5, False), (6, 9000, False)],
)
def test_a_fit_proves_only_with_rounding_noise_on_the_grid_and_detail_off_it(residual, control, proves):
    assert fits_exactly(residual, control) == proves


@pytest.mark.parametrize(("kernel", "proof"), [("nearest", "repeated-pixels"), ("keys-0.75", "kernel-fit")])
def test_a_proof_needs_no_score(kernel, proof, monkeypatch):
    scorer = shipped().scorer

    def doubting(name):
        return (lambda rows: np.full(len(rows), -20.0)) if name in ("upright", "choice") else scorer(name)

    monkeypatch.setattr(shipped(), "scorer", doubting)
    result = detect(enlarged(1.7, kernel))
    assert (result.factor.x, proof in codes(result)) == (pytest.approx(1.7, rel=0.005), True)
    assert detect(compressed(enlarged(1.7, kernel), 80)).verdict != "upscaled"
