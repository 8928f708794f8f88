"""Room for OxiDD's tables. It aborts the process when an allocation fails, so the room is asked for beforehand."""

import mmap
import os

# A node takes 16 bytes, and its share of the cache and of the growing hash tables up to 40 more.
_BYTES_PER_NODE = 64
# For a manager's two threads, and what the allocator sets aside for each.
_BYTES_PER_MANAGER = 192 << 20
# A cache much smaller than the diagram makes an operation take exponential time.
_NODES_PER_CACHE_ENTRY = 3

# Each manager starts a worker that we never use, with 1 GB of stack. A few of those at once abort a process whose
# address space is limited, and OxiDD takes the size only from the environment.
os.environ.setdefault("OXIDD_STACK_SIZE", str(32 << 20))


def require_room(nodes: int) -> None:
    """Raise `MemoryError` unless the process may take the memory for so many more nodes. None of it is touched."""
    try:
        mmap.mmap(-1, _BYTES_PER_MANAGER + nodes * _BYTES_PER_NODE, access=mmap.ACCESS_COPY).close()
    except OSError:
        raise MemoryError from None


def manager_sizes(nodes: int) -> tuple[int, int, int]:
    """The arguments of a manager with one thread, for which there is room."""
    require_room(nodes)
    return nodes, 1 + nodes // _NODES_PER_CACHE_ENTRY, 1
