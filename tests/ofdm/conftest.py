import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """The dense equations are many small products, which threads only slow down."""
    with threadpool_limits(1):
        yield
