# How small a shift of the TSI do two foot sensors recover? Physics adds stride-to-stride variability and impacts.
format_version: 1
people: 4
placements: [left_foot, right_foot]
person:
  height_m: {uniform: [1.55, 1.9]}
  bmi: {uniform: [19, 28]}
  speed_m_s: {uniform: [1.0, 1.5]}
walk:
  duration_s: 60
  mounting_deg: 180
grid:
  imposed:
    "0.500": {tsi: 0.5}
    "0.498": {tsi: 0.498}
    "0.495": {tsi: 0.495}
  mode: [playback, physics]
