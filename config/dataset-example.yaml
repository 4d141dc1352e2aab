# Three random people at two speeds, with a phone in a swinging hand and while texting: 12 recordings.
format_version: 1
seed: 1
people: 3
placements: [left_foot, right_foot, waist, hand]

# Drawn once for each person.
person:
  height_m: {normal: [1.72, 0.09]}
  bmi: {uniform: [19, 29]}
  sex: {choice: [female, male]}

# Drawn anew for each recording.
walk:
  duration_s: 10
  load_kg: 0.19
  sensors: {choice: [typical, poor]}
  mounting_deg: 20

# Each person walks every combination.
grid:
  speed_m_s: [1.0, 1.4]
  carry: [swinging, texting]
