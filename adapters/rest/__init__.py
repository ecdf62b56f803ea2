"""What every REST adapter shares: outcomes, retries, rate limits, the clock and paging."""

import sys

# `import httpx` loads its command line, and rich and pygments with it, unless that fails.
sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]
