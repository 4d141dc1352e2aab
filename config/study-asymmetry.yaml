# The experiment of Abid et al. (2017) with simulated people: does a phone in the hand shift the TSI?
# They time the end of flat foot, so compare with --measure flat_foot_tsi.
format_version: 1
seed: 2017
people: 10
placements: [left_foot, right_foot]
person:
  height_m: {normal: [1.72, 0.09]}
  bmi: {uniform: [21, 29]}
  sex: {choice: [female, male]}
walk:
  duration_s: 20
grid:
  # 3.6, 5.0 and 5.8 km/h.
  speed_m_s: [1.0, 1.389, 1.611]
  carrying:
    unloaded: {}
    swinging: {carry: swinging, load_kg: 0.19}
    texting: {carry: texting, load_kg: 0.19}
