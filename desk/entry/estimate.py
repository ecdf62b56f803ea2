"""What a set of requests should come to, on the book as it stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from adapters import OrderRequest, OrderType
from adapters.money import ZERO
from desk.entry.situation import Situation
from desk.entry.walk import Walk, walk

_USUAL_FEE = Decimal("0.001")


@dataclass(frozen=True, slots=True)
class Estimate:
    size: Decimal | None
    value: Decimal | None
    fee_rate: Decimal
    fee_assumed: bool  # The exchange does not publish its rate.
    walk: Walk | None = None  # For a market order.

    @property
    def fee(self) -> Decimal | None:
        return None if self.value is None else self.value * self.fee_rate


def estimate(requests: Sequence[OrderRequest], situation: Situation) -> Estimate:
    first, market = requests[0], situation.market
    published = market.maker_fee if first.type is OrderType.POST else market.taker_fee
    rate, assumed = (_USUAL_FEE, True) if published is None else (published, False)
    if first.type is not OrderType.MARKET:
        total = sum((request.size or ZERO for request in requests), ZERO)
        return Estimate(total, sum(map(limit_value, requests), ZERO), rate, assumed)

    levels = situation.book.facing(first.side) if situation.book else ()
    walked = walk(levels, first.cost or first.size or ZERO, in_quote=first.cost is not None)
    size, value = first.size, first.cost
    if walked is not None and walked.complete:
        size, value = walked.size, walked.cost
    elif price := walked.average if walked else situation.last:
        size, value = size or (value or ZERO) / price, value or (size or ZERO) * price
    return Estimate(size, value, rate, assumed, walked)


def limit_value(request: OrderRequest) -> Decimal:
    return (request.price or ZERO) * (request.size or ZERO)
