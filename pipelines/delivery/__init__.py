"""8. The files that people get: reports, exports, and new or restored projects."""
