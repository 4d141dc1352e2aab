# A motor beside each hip, on a waist belt and thigh cuffs. The values are generic, of no product.
format_version: 2
name: Hip exoskeleton
masses_kg: {pelvis: 2.4, thigh: 0.3}
joints:
  hip_flexion:
    strap_nm_rad: 200
    damping_nm_s_rad: 0.1
    motor:
      torque_nm: 20
      speed_rad_s: 10
      power_w: 100
      lag_s: 0.01
      profile: design
