import pytest

from scripts.resizing.programs import MissingProgramError


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except MissingProgramError as error:
        pytest.skip(str(error))
