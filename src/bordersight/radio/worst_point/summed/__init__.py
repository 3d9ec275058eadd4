"""The sum of several stations on a curtain: its worst point, and powers that keep it down."""
