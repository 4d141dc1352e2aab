# Cables pull both heels up, from motors at the waist. The values are generic, of no product.
format_version: 2
name: Ankle exoskeleton
masses_kg: {pelvis: 1.6, shank: 0.5, foot: 0.3}
joints:
  ankle_dorsiflexion:
    strap_nm_rad: 400
    motor:
      torque_nm: [-50, 0]  # plantarflexion only
      speed_rad_s: 12
      power_w: 200
      lag_s: 0.015
      profile: design
