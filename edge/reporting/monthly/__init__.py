"""The figures of a monthly report, gathered from a database one post at a time."""
