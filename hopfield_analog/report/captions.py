"""What to look for in each picture of a report."""

ANSWER = "The picture shows the answer in the problem's own terms. Check that it means what you wanted."
BEST = (
    "The curve is the best feasible sample so far. If it still improves near the end, more --effort may help, and if "
    "it does not pass the line of chance, the circuit did no better than guessing."
)
DYNAMICS = (
    "Each output should end at one of its two limits, and the residual near 0, which means that the constraints are "
    "met. The energy falls as the neurons decide, except in a network that is meant to keep hopping."
)
OVERLAY = (
    "The dashed lines are the model, by {model_name}. They should lie on ngspice's until a close decision parts them. "
    "Only the window error is judged, and it must stay under its limit."
)
CAPTURE = "The dashed lines are the model. Look for the first channel that leaves its line, since later ones follow it."
PARTS = (
    "A schematic shows one amplifier with its values. In the map of synapses, each dot is a resistor, so a full square "
    "means a circuit that grows with the square of the problem."
)
NEURON = "This curve is the activation of the model. Check its sign, and that both marked ends lie where you expect."
RATES = "A bar is a 95% interval, which more --runs narrow. With several instances, it spans their quartiles."
COSTS = (
    "Lower is better, and a missing point seldom met its target. On this scale, a straight line against size is "
    "exponential growth. Guessing is a fair coin for each variable, at the circuit's own rate of samples."
)
BOARD = "Your board's outputs should rest during the reset, and then swing between the same two limits as these."


EQUATION = "Time is in units of RC. These are the values that the network asks for, before any part's error."


DECAY = (
    "The energy (19) is the penalty alone, so the outputs go to the constraint plane and may rest between 0 and 1. The "
    "residual falls by a factor e in 1 / gamma, until an output meets its limit or the simulator's precision ends."
)


SAME_LINES = "The dashed lines are solve_ivp, and should lie on ngspice's."
