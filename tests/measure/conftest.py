import numpy as np
import pytest


@pytest.fixture(params=[0, np.inf], ids=["compiled", "numpy"])
def either_way(request, monkeypatch):
    monkeypatch.setattr("rmtforensics.dense.calls.COMPILED_FROM", request.param)
