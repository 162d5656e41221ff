import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """The tests make many small products, which threads only slow down."""
    with threadpool_limits(1):
        yield
