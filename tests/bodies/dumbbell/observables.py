"""The dumbbell's temperature follows from the velocity of its centre of mass."""

from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis.estimates import Estimate, mean_in_blocks
from mpcmpi.analysis.observables import observable
from mpcmpi.bodies.motion.free_body import FreeBodyObservables
from tests.bodies.dumbbell.settings import MASS


@dataclass(frozen=True)
class DumbbellAnalysis(FreeBodyObservables):
    kind = "dumbbell"
    title = "Dumbbell"

    temperature: Estimate = observable("temperature", headline=True)

    @classmethod
    def measure(cls, records, skip):
        late = records.velocity[records.time >= skip * records.beat]
        if not len(late):
            return cls(reason="the run ends within the transient")
        return cls(mean_in_blocks(2 * MASS * np.mean(late**2, axis=1)))
