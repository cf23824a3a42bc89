# yaml-language-server: $schema=hartley.schema.json
# Two groups of neurons, at H 0.5 and 0.8, that share none, half or all of their input.
#     braindev sweep configs/groups.yaml
model: hartley
input: {groups: 2, hurst: 0.5, last_hurst: 0.8}
sweep:
  input.shared: "0:1:0.5"
  repeats: 10
