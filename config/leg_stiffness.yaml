/**:
  ros__parameters:
    mass_kg: 73.0
    rest_length_m: 0.0
    guess_n_m: 28000.0
    position_noise_m: 0.001
    model_noise: 0.3
