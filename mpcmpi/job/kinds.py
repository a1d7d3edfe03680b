"""The list of the kinds of body. Each kind is a folder in bodies/, and has one entry here."""

from mpcmpi.bodies.carpet.settings import CarpetSettings
from mpcmpi.bodies.squirmer.settings import SquirmerSettings
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.config.table import Item


class BodyItem(Item):
    """An item of `bodies` has one of these kinds. A script can add its own with `BodyItem.enter`."""

    kinds = (SwimmerSettings, SquirmerSettings, CarpetSettings)
