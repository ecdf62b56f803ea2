"""Acme's socket, which pushes a whole book on every change."""

from adapters import Book, Feed, Market, wire


class BookFeed(Feed[Book]):
    def __init__(self, origin: str, market: Market) -> None:
        self.greeting = [{"subscribe": market.id}]
        self._origin = origin
        self._book: Book | None = None

    async def address(self) -> str:
        return f"{self._origin}/stream"

    def ping(self) -> object:
        return {"ping": True}

    def receive(self, message: object) -> None:
        if "bids" in wire.mapping(message):
            self._book = wire.book(message)

    def take(self) -> Book | None:
        return self._book
