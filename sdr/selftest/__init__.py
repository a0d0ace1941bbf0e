"""The self-test: what a real receiver does, compared with what the product assumes.

`meter`, `checks` and `observing` use the receiver, and `record` keeps what they saw.
`evaluation` and the modules that it calls work from that record alone.

A ladder is one signal measured at each gain step in turn, and a rung is its level at one of them.
"""
