"""The paper's bounds on the decoder's performance."""

from .failure import failure_bound

__all__ = ["failure_bound"]
