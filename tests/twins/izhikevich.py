import numpy as np


def simulate(config, inhibitory, targets, delays, kicked):
    """With the whole future's input in one table."""
    n = len(inhibitory)
    a, d = (
        np.where(inhibitory, config[f"neuron.{k}_inhibitory"], config[f"neuron.{k}_excitatory"])
        for k in "ad"
    )
    weights = config["network.excitatory_weight"], config["network.inhibitory_weight"]
    v = np.full(n, config["neuron.v_initial"])
    u, current = config["neuron.b"] * v, np.zeros((len(kicked) + int(delays.max()), n))
    spikes = []
    for t, neurons in enumerate(kicked):
        for neuron in neurons:
            current[t, neuron] += config["input.amplitude"]
        for source in np.flatnonzero(v >= 30):
            spikes.append((t, source))
            v[source] = config["neuron.c"]
            u[source] += d[source]
            for target, delay in zip(targets[source], delays[source].tolist(), strict=True):
                current[t + delay - 1, target] += weights[inhibitory[source]]
        for _ in range(2):
            v = v + 0.5 * ((0.04 * v + 5) * v + 140 - u + current[t])
        u = u + a * (config["neuron.b"] * v - u)
    return spikes
