# yaml-language-server: $schema=hartley.schema.json
# Hartley et al.'s main result: four levels of correlation, each beside its shuffled control.
#     braindev sweep configs/hurst.yaml
model: hartley
sweep:
  input.hurst: "0.5:0.8"
  shuffled: true
  repeats: 20
