# The paper's run: a 5-7-5 swimmer among ten million fluid particles for 300 beats.
# Units are a = m = kT = 1, and angles are degrees. Every value is the default.
seed: 1
box: [100, 100, 100]        # cells; one number means a cube
fluid:
  density: 10               # particles per cell
  collision_time: 0.05
  rotation_angle: 130
  thermostat: true
swimmer:                    # null: the fluid alone
  model: rode2021           # what the authors ran; it sets the defaults of the swimmer's other keys
  radius: 8
  rings: [5, 7, 5]          # or `cilia: 30` for an even random spread; `cilia: 0` is a bare sphere
  beat:
    coordination: imposed   # or self-organized, or none for passive cilia
    phase_lag: -50          # chi
    wave_number: 0          # k_phi
    tilt: 0                 # theta_r
    power_time: 75
    recovery_time: 150
    amplitude: 0.17
run:
  beats: 300                # or `steps: N`
output:
  samples_per_beat: 50
  checkpoint_minutes: 30    # or `checkpoint_steps: N`
