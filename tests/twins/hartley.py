import numpy as np


def drive(intervals, burst_steps, amplitude, steps):
    values = [amplitude] * burst_steps
    for interval in intervals:
        values += [0.0] * int(interval) + [amplitude] * burst_steps
    return np.array(values[:steps])


def simulate(config, adjacency, leak, external):
    """Every value decays in every step, and L is a matrix of its own."""
    n = len(adjacency)
    connected = adjacency.astype(bool)
    v = np.full(n, config["neuron.v_initial"])
    x, likelihood = np.zeros(n), np.zeros((n, n))
    counts, neurons, gained, lost = [], [], 0, 0
    for current in external:
        x *= np.exp(-1 / config["plasticity.tau"])
        likelihood *= np.exp(-1 / config["plasticity.tau_l"])
        fired = v > config["neuron.v_threshold"]
        v[fired] = config["neuron.v_reset"]
        if connected.any():
            density = connected.sum() / (n * (n - 1))
            weight = config["network.weight_scale"] / (density * n)
            current = current + weight * connected[fired].sum(axis=0)
        likelihood[:, fired] += config["plasticity.a_p"] * x[:, None]
        likelihood[fired, :] -= config["plasticity.a_d"] * x[None, :]
        gains = (likelihood >= config["plasticity.gain_threshold"]) & fired[None, :] & ~connected
        np.fill_diagonal(gains, False)
        losses = (likelihood <= config["plasticity.loss_threshold"]) & fired[:, None] & connected
        connected = (connected | gains) & ~losses
        gained, lost = gained + gains.sum(), lost + losses.sum()
        x[fired] = x[fired] + 1 if config["plasticity.trace"] == "cumulative" else 1
        for _ in range(config["neuron.substeps"]):
            v = v + (current - leak * (v - config["neuron.v_rest"])) / config["neuron.substeps"]
        counts.append(fired.sum())
        neurons += np.flatnonzero(fired).tolist()
    return {
        "count": np.array(counts),
        "neuron": np.array(neurons),
        "adjacency": connected,
        "likelihood": likelihood,
        "gained": gained,
        "lost": lost,
    }
