from contextlib import ExitStack, closing

import pytest

from tests.sandbox.clients import CLIENTS


@pytest.fixture
def connect(exchange):
    """Makes a client for one front, with the key that `exchange` holds at that moment."""
    with ExitStack() as stack:

        def connect(front):
            client = CLIENTS[front](exchange)
            stack.enter_context(closing(client.http))
            return client

        yield connect
