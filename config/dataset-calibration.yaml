# A population for gait calibrate: 16 adults at random speeds, each with a phone in three ways.
format_version: 1
seed: 7
people: 16
placements: [waist, hand, pocket]
person:
  height_m: {normal: [1.70, 0.09]}
  bmi: {uniform: [19, 29]}
  sex: {choice: [female, male]}
walk:
  duration_s: 15
  speed_m_s: {uniform: [0.7, 1.7]}
  load_kg: 0.19
  # The give of belt and wrist was shaped on real recordings, so it stays out of a model from simulation alone.
  wobble: 0
grid:
  carry: [texting, swinging, phoning]
