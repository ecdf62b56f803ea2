import os
import signal
import subprocess
import sys

from tests.support.exchange import Exchange, SandboxProcess
from tests.support.waiting import block_until

COMMAND = [sys.executable, "-m", "sandbox", "--until-stdin-closes"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def test_books_move_by_themselves_until_stdin_closes():
    with SandboxProcess(still=False) as process, Exchange(process) as exchange:
        opening = exchange.book("BTC/USDT")
        block_until(lambda: exchange.book("BTC/USDT") != opening)
        process.child.stdin.close()
        assert process.child.wait(30) == 0


def test_it_greets_a_person_and_leaves_quietly():
    with subprocess.Popen(COMMAND, text=True, **PIPES) as child:
        assert "open at http://127.0.0.1:" in child.stdout.readline()
        if os.name == "posix":
            child.send_signal(signal.SIGINT)
        else:
            child.stdin.close()
        assert child.wait(30) == 0
        assert "spotdesk account add" in child.stdout.read()
        assert child.stderr.read() == ""


def test_a_port_in_use_is_a_plain_error(sandbox_process):
    port = sandbox_process.url.rpartition(":")[2]
    with subprocess.Popen([*COMMAND, "--port", port], text=True, **PIPES) as child:
        assert child.wait(30) == 2
        assert child.stderr.read().startswith(f"Cannot listen on port {port}")
