"""How the apps above the catalog hear of its changes."""

from django.dispatch import Signal

# `recording`: its metadata or effective values changed. Sent inside the transaction.
recording_changed = Signal()

# `recording`, `user`, `was_published`: its file was added again, which took it out of the bin.
recording_returned = Signal()

# `ids`: these rows of the sender's model now wait for a worker. Sent after the commit.
work_queued = Signal()
