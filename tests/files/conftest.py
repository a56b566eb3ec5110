import pytest

from gyrofem.errors import recorded_warnings
from gyrofem.networks.reading import read_measurement


@pytest.fixture
def read(tmp_path):
    """Read a text as a measured file. Returns the measurement, and its warnings as one text."""

    def measurement_and_warnings(text, name="data.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        with recorded_warnings() as messages:
            return read_measurement(tmp_path / name, **options), "\n".join(messages)

    return measurement_and_warnings
