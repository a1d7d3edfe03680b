"""This is the one place where a kind of body is entered."""

from mpcmpi.config.bodies.carpet import CarpetSettings
from mpcmpi.config.bodies.squirmer import SquirmerSettings
from mpcmpi.config.bodies.swimmer import SwimmerSettings
from mpcmpi.config.table import Item


class BodyItem(Item):
    """An item of `bodies` has one of these kinds. A script can add its own with `BodyItem.enter`."""

    kinds = (SwimmerSettings, SquirmerSettings, CarpetSettings)
