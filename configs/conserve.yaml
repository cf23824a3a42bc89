# yaml-language-server: $schema=hartley.schema.json
# Rewiring that keeps the number of connections, beside the paper's rule.
#     braindev sweep configs/conserve.yaml
model: hartley
sweep:
  plasticity.conserve: [false, true]
  shuffled: true
  repeats: 10
