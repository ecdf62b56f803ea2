"""How each program is started: in a new home, with nothing but loopback to talk to."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import installs
from benchmarks.feed.accounts import account_names
from benchmarks.feed.control import Feed

_SCRIPTS = Path(__file__).parent / "scripts"


class Program(NamedTuple):
    command: list[str]
    env: dict[str, str]


class Programs(NamedTuple):
    executable: Path  # spotdesk's.
    scratch: Path

    def dashboard(self, feed: Feed) -> Program:
        names = account_names(feed.load)
        account = {"venue": "bhex", "url": feed.url, "stream_url": feed.stream_url}
        arguments = ["--account", names[0], "--market", "BTC/USDT"]
        return self.spotdesk(arguments, dict.fromkeys(names, account))

    def spotdesk(
        self, arguments: Sequence[str], accounts: Mapping[str, Mapping[str, str]]
    ) -> Program:
        env, lines = self._environment(), []
        env["SPOTDESK_HOME"] = env["HOME"]
        for name, settings in accounts.items():
            lines += [f"[accounts.{name}]", *(f'{key} = "{v}"' for key, v in settings.items())]
            env[f"SPOTDESK_{name.upper()}_KEY"] = name
            env[f"SPOTDESK_{name.upper()}_SECRET"] = "not-a-real-secret"
        Path(env["HOME"], "config.toml").write_text("\n".join(lines))
        return Program([str(self.executable), *arguments], env)

    def peer(self, feed: Feed) -> Program:
        return self._script(installs.peer_python(), "peer.py", feed.url, feed.stream_url)

    def ccxt_book(self, url: str) -> Program:
        return self._script(installs.ccxt_python(), "ccxt_book.py", url)

    def _script(self, python: Path, name: str, *arguments: str) -> Program:
        return Program([str(python), "-P", str(_SCRIPTS / name), *arguments], self._environment())

    def _environment(self) -> dict[str, str]:
        """The caller's proxies, settings and secrets stay out."""
        return {
            "PATH": os.environ.get("PATH", os.defpath),
            "HOME": tempfile.mkdtemp(dir=self.scratch),
            "LANG": "C.UTF-8",
            "TERM": "xterm-256color",
            "COLORTERM": "truecolor",
        }
