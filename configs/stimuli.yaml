# yaml-language-server: $schema=hartley.schema.json
# Sensory stimuli add bursts during the second and third million steps.
#     braindev sweep configs/stimuli.yaml
model: hartley
stimulus: {start: 1e6, duration: 2e6}
sweep:
  stimulus.rate: [0, 0.02, 0.1]
  repeats: 10
