"""Background jobs.

A Job row holds the request and its state. The task queue only rings for a worker, so a lost or repeated message does
no harm. A worker claims the row, shows that it is alive, and stores its result in the transaction that closes the row.
"""
