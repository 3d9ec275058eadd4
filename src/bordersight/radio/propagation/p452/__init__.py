"""Rec. ITU-R P.452-18: the loss between two stations on the ground, in clear air."""
