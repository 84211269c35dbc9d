"""Today's values over many prices of both assets from one grid, accurate enough for a chart."""

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.two_asset_grid.mesher import mesh_of
from pricing.engines.two_asset_grid.roll_back import affordable, roll_back
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats

_CELLS = 14


def continuation_at(option: Rainbow, market: MultiMarket, prices: Floats) -> tuple[Floats, Floats]:
    """Return the value at each column of `prices`, and its excess over the payoff."""
    from scipy.ndimage import map_coordinates  # slow to import

    mesh = mesh_of(option, market, _CELLS, covering=(prices[0], prices[1]))
    values, paid = roll_back(option, market, affordable(option, market, mesh))
    places = [np.interp(prices[i], mesh.prices[i], np.arange(mesh.prices[i].size)) for i in (1, 0)]
    return map_coordinates(values, places, order=1), map_coordinates(values - paid, places, order=1)
