# One person in three conditions, for `gait experiment` and the experiment launch file.
format_version: 1
walk:
  duration_s: 15
  speed_m_s: 1.3
grid:
  condition:
    free hands: {}
    texting: {carry: texting, load_kg: 0.19}
    limping: {tsi: 0.47}
