from models.results import LabelledSolution
from pipelines.solving.neighbours import Neighbours

SWEEP = "{table: demand, column: price, set: [50, 60, 70, 101, 102, 103]}"


def test_two_workers_walk_a_sweep_in_opposite_ways(project):
    """From 100, the step to 102 is shorter than that to 70, but shorter still from 101, which is being solved."""
    project.write(settings=f"scenarios: {{base: {{}}, price: {{sweep: [{SWEEP}]}}}}")
    base, *points = project.load().scenarios.values()
    neighbours = Neighbours(points)
    neighbours.finished(base, LabelledSolution({}))
    turns = iter(neighbours)
    (up, _), (down, _) = next(turns), next(turns)
    assert (up, down) == (points[3], points[2])
    neighbours.finished(up, solution := LabelledSolution({}))
    scenario, start = next(turns)
    assert scenario is points[4] and start is solution
    assert sorted(points.index(one) for one, _ in turns) == [0, 1, 5]
