# yaml-language-server: $schema=hartley.schema.json
# The input is shuffled for a million steps, early or late. See docs/models/beyond-the-paper.md.
#     braindev run configs/critical-period.yaml
description: Is there a period in which the order of the input matters most?
model: hartley
steps: 5e6
conditions:
  control: {}
  early: {schedule: [{from: 0, to: 1e6, input.shuffle: true}]}
  late: {schedule: [{from: 3e6, to: 4e6, input.shuffle: true}]}
  weak_ltd: {plasticity.a_p: 0.55, plasticity.a_d: 0.5}
control: control
sweep: {repeats: 20}
outputs:
  effects.csv: {analyze: compare, table: effects, measure: [density, small_world]}
  topology.pdf: {plot: topology}
  report.html: {report: {}}
