# How safe is a beam without stirrups, once EN 1992-1-1's formula is checked against 393 tests?
# Run it with:  reliab run slender-beam.yaml
#
# Warnings: The formula's bias changes with d, ρ and a/d, and nine tests have concrete above its
# limit of 90 MPa. This beam lies near the middle of the tests, where the average bias applies. For
# another beam, see `trend` in shear-gamma-c.yaml.
format_version: 1
title: Slender beam without stirrups
seed: 1

variables:                        # N, mm and MPa, unless a unit is written
  bw: 300                         # a constant
  d:  {dist: normal, mean: 450, std: 10}
  As: {dist: normal, mean: 1500, cov: 0.02}
  fc: {dist: lognormal, characteristic: 30, fractile: 0.05, cov: 0.15}
  G:  {dist: normal, mean: 40 kN, cov: 0.10}
  Q:  {dist: gumbel, mean: 20 kN, cov: 0.30}
  theta: {from: tests}            # the model factor that the analysis "tests" calibrates

correlation:                      # Pearson, between the physical variables
  - [d, As, 0.3]

define:
  VR: theta * ec2_2004_shear(bw, d, As, fc)

analyses:
  tests:                          # how wrong is the formula?
    kind: calibration
    data: slender-beams           # a bundled data set, or the path of your own table
    observed: Vu                  # here, names are the table's columns
    predicted: ec2_2004_shear(bw, d, As, fc)
  capacity:                       # what are the fractiles of the capacity?
    kind: fractiles
    of: VR
    p: [0.001, 0.05, 0.5]
  gamma:                          # which safety factor reaches the target?
    kind: safety-factor
    of: VR
    nominal: ec2_2004_shear(bw, d=mean(d), As=mean(As), fc=characteristic(fc))
    target_beta: 3.8
    alpha: 0.8
  uls:                            # how safe is the beam under these loads?
    kind: reliability
    limit_state: VR - (G + Q)     # it fails where this is 0 or less
    method: monte-carlo
    samples: 1e8
    sweep: {bw: [250, 300, 350]}
