"""Everything that the exchange knows, in one place that can be reset."""

import hashlib
import secrets
from dataclasses import dataclass, field
from decimal import Decimal

from sandbox.accounts import Account
from sandbox.clock import Clock
from sandbox.crowd import Crowd
from sandbox.engine import Engine, Event
from sandbox.faults import Faults
from sandbox.markets import STARTING_BALANCES, Market, default_markets
from sandbox.orders import Trade
from sandbox.past import PAST_SPAN, invent_past
from sandbox.refusals import Reason, Refusal
from sandbox.tape import Tape

_WITHDRAWAL_FEES = {"USDT": "1", "BTC": "0.0002", "ETH": "0.002", "DOGE": "4", "SHIB": "50000"}


@dataclass
class Key:
    """Opens a separate account on each front, funded when it is first used."""

    key: str
    secret: str
    balances: dict[str, Decimal]
    has_past: bool = False
    accounts: dict[str, Account] = field(default_factory=dict)


class Exchange:
    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.clock = Clock()
        self.faults = Faults(self.clock)
        self.reset()

    def reset(self) -> None:
        self.clock.skew_ms = 0
        self.faults.clear()
        self._opened = self.clock.now()
        self.engine = Engine(self.clock)
        self.engine.listeners.append(self._record)
        self.tapes: dict[Market, Tape] = {}
        self.crowds: dict[Market, Crowd] = {}
        for market in default_markets():
            self.add_market(market)
        self._first_tapes = dict(self.tapes)
        # Drawn from the seed, so that an account added once works after a restart.
        digest = hashlib.sha256(f"key {self.seed}".encode()).hexdigest()
        self.first_key = Key(digest[:24], digest[24:], STARTING_BALANCES, has_past=True)
        self.keys = {self.first_key.key: self.first_key}

    @property
    def markets(self) -> list[Market]:
        return list(self.engine.markets.values())

    @property
    def assets(self) -> list[str]:
        return list(dict.fromkeys(a for m in self.markets for a in (m.base, m.quote)))

    def add_market(self, market: Market) -> None:
        self.engine.add_market(market)
        self.tapes[market] = Tape(market, self.clock, self.seed)
        self.crowds[market] = Crowd(self.engine, market, self.seed)

    def market(self, symbol: str) -> Market:
        """By `BTC/USDT`."""
        if symbol not in self.engine.markets:
            raise Refusal(Reason.MARKET, f"No such market: {symbol}")
        return self.engine.markets[symbol]

    def joined_market(self, symbol: str) -> Market:
        """By `BTCUSDT`."""
        for market in self.markets:
            if market.joined == symbol:
                return market
        raise Refusal(Reason.MARKET, f"No such market: {symbol}")

    def withdrawal_fee(self, asset: str) -> Decimal:
        return Decimal(_WITHDRAWAL_FEES.get(asset, "0.01"))

    def new_key(self, balances: dict[str, Decimal] | None = None) -> Key:
        funds = STARTING_BALANCES if balances is None else balances
        key = Key(secrets.token_hex(12), secrets.token_hex(20), funds)
        self.keys[key.key] = key
        return key

    def account(self, key: str | None, front: str) -> Account:
        if key is None or key not in self.keys:
            raise Refusal(Reason.KEY)
        holder = self.keys[key]
        if front not in holder.accounts:
            holder.accounts[front] = self._open_account(holder, front)
        return holder.accounts[front]

    def step(self) -> None:
        for crowd in self.crowds.values():
            crowd.step()

    def _open_account(self, key: Key, front: str) -> Account:
        account = Account(key.key, key.secret, front)
        at = self._opened - (PAST_SPAN if key.has_past else 1)
        for asset, amount in key.balances.items():
            account.deposit(asset, amount, self.clock.past_id(at), at)
        if key.has_past:
            invent_past(account, self._first_tapes, self.clock, at, self.seed)
        return account

    def _record(self, event: Event) -> None:
        if isinstance(event, Trade):
            self.tapes[event.market].record(event)
