import pytest

from smacofpy.kernels import _pairs


@pytest.fixture(params=_pairs.INSTRUCTION_SETS)
def instruction_set(request):
    before = _pairs.instruction_set()
    _pairs.use_instruction_set(request.param)
    yield
    _pairs.use_instruction_set(before)
