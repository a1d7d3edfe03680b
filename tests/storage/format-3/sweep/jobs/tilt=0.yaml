seed: 1
box: [10, 10, 10]
fluid:
  density: 1.0
  collision_time: 0.05
  rotation_angle: 130.0
  thermostat: true
  collision: srd
  angular_momentum: false
  force: [0.0, 0.0, 0.0]
  balance_force: false
  force_on_solids: true
swimmer:
  model: compact
  beat:
    coordination: imposed
    power_time: 2.0
    recovery_time: 4.0
    table: null
    table_scale: null
    amplitude: 0.17
    motor_moves: 1
    motor_timing: between
    jump_substep: 0
    stall: energy
    motor_energy: 1.0
    motor_reach: 0.01
    motor_direction: from-rest
    pivot_travel: 8.0
    pivot_jump: 0.0
    pivot_motion: smooth
    passive_segments: 3
    pivot_offset: 0
    diagonals: follow
    switch_rule: angle
    switch_angle: 56.0
    switch_curvature: 0.33
    switch_bend: 0.7
    switch_time: 100.0
    power_switch: false
    phase_lag: -50.0
    wave_number: 0
    tilt: 0.0
    phase: null
  cilium_beads: 8
  bond_length: 0.5
  anchor_depth: 1.0
  bead_mass: 10.0
  stiffness: 20000.0
  substeps: 8
  count: 1
  position: null
  axis: [1.0, 0.0, 0.0]
  radius: 2.0
  weight: 0.0
  bottom_heaviness: 0.0
  fixed: false
  body: mesh
  aspect: 1.0
  rings: [0, 1, 0]
  body_beads: 43
  mesh: spherical
  mesh_azimuth: null
  anchor_neighbours: all
  centre_mass: 100.0
  body_stiffness: 20000.0
  spoke_ratio: 1.0
  anchor_stiffness: 20000.0
  force: 0.0
  torque: 0.0
run:
  beats: 3.0
output:
  samples_per_beat: 6
  frames_per_beat: 0.0
  averaging_time: null
  first_beat_for_all: false
  checkpoint_minutes: 30.0
  flow_field: null
  profile: null
walls:
  bottom: no-slip
  top: no-slip
  top_velocity: [0.0, 0.0]
  range: 0.5
  stiffness: 10000.0
excluded_volume:
  range: null
  stiffness: 10000.0
  cilia: false
  obstacle_range: 0.5
  obstacle_stiffness: 10000.0
obstacles: null
scale: null
schedule: null
tracers: null
