from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.prepared import PreparedAlns
class Alns(Parameters):
    def prepare(self, problem, anchors=None):
        return PreparedAlns(problem, self, anchors)
