"""The dumbbell's figure shows its velocity against time."""

from mpcmpi.bodies.drawing import Drawing
from mpcmpi.plots.style import Picture, panels


class DumbbellDrawing(Drawing):
    def pictures(self, records, analysis, skip):
        figure, (axes,) = panels(1)
        axes.plot(records.time, records.velocity)
        yield Picture("velocity", "The dumbbell's velocity.", figure)
