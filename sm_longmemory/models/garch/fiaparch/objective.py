"""What FIAPARCH adds to FIGARCH's search."""

from sm_longmemory._estimation.search import Held
from sm_longmemory.models.garch.figarch.objective import FIGARCHSearch

__all__ = ["FIAPARCHSearch"]


class FIAPARCHSearch(FIGARCHSearch):
    """Also visits FIGARCH, as a nested model."""

    def restrictions(self, held: Held) -> list[dict[str, float]]:
        """Return FIGARCH's restrictions, and FIGARCH itself."""
        blocks = self.layout.block_of
        plain = {name: blocks[name].null for name in ("gamma", "delta") if name not in held}
        return super().restrictions(held) + [plain] * bool(plain)
