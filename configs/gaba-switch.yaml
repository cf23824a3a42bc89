# yaml-language-server: $schema=hartley.schema.json
# A fifth of the neurons turn from exciting to inhibiting. See docs/models/beyond-the-paper.md.
#     braindev run configs/gaba-switch.yaml
description: Does the time at which GABA turns inhibitory change the final wiring?
model: hartley
steps: 5e6
network: {inhibitory: 0.2, inhibitory_gain: 1}
record: {snapshot_every: 5e5}
conditions:
  never: {}
  always: {network.inhibitory_gain: -1}
  early: {schedule: [{from: 1e6, network.inhibitory_gain: -1}]}
  late: {schedule: [{from: 3e6, network.inhibitory_gain: -1}]}
control: never
sweep: {repeats: 20}
design: {measure: [density, small_world]}
outputs:
  effects.csv: {analyze: compare, table: effects}
  samples.csv: {analyze: compare, table: samples}
  topology.pdf: {plot: topology}
