import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest  # noqa: E402


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
