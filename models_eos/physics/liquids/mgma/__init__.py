"""The modified GMA equation of state (Farzi, Sohrabi and Ghadiri), for pure liquids and binary mixtures."""

from .model import Mgma

__all__ = ["Mgma"]
