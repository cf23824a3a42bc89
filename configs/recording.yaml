# yaml-language-server: $schema=hartley.schema.json
# A culture's own intervals drive the model, beside the same intervals shuffled.
#     braindev sweep configs/recording.yaml --set input.recording=YOUR-RECORDING
model: hartley
input:
  # A stand-in, so that this runs as it is.
  recording: synthetic-intervals.txt
  # A recording has hundreds of bursts, and a full run needs half a million.
  extend: blocks
sweep:
  shuffled: true
  repeats: 10
