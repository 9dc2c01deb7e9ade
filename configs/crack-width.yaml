# How wide do shear cracks get, and what margin does a calculated width need?
# Rehm's paper lists no single tests, only their number, mean and scatter.
# The widths are those at first loading. They grow under a sustained or repeated load.
# Run it with:  reliab run crack-width.yaml
format_version: 1
title: Shear crack width by Rehm's model
seed: 1

variables:
  V:  {dist: normal, mean: 200 kN, cov: 0.10}       # service load
  bw: 200
  d:  {dist: normal, mean: 550, std: 10}
  x: 150                                            # depth of the neutral axis
  cube: {dist: lognormal, mean: 30, cov: 0.15}
  cover: {dist: lognormal, mean: 25, std: 5}
  phi: 10                                           # two-legged ribbed stirrups
  s: 150
  theta: {from: tests}                              # lognormal
  ratio: {dist: normal, mean: 1.08, cov: 0.45, lower: 0}   # model/test, taken as normal

define:
  w: theta * rehm_crack_width(V, bw, d, x, cube, cover, phi, s)

analyses:
  tests:                                            # 67 single-span beams
    kind: calibration
    summary: {n: 67, mean: 1.08, cov: 0.45, ratio: model/test}   # as published; reliab inverts it
    predicted: rehm_crack_width(V, bw, d, x, cube, cover, phi, s)
  width:
    kind: fractiles
    of: w
    p: [0.05, 0.5, 0.95]
  gamma: &factor                                    # a wide crack is the unsafe side
    kind: safety-factor
    of: w
    side: effect
    nominal: rehm_crack_width(V=mean(V), bw, d=mean(d), x, cube=mean(cube), cover=mean(cover), phi, s)
    target_beta: 1.5                                # at first loading
    alpha: 1                                        # the limit on the width is certain
  gamma-normal:                                     # the same with the other form of the scatter
    <<: *factor
    of: rehm_crack_width(V, bw, d, x, cube, cover, phi, s) / ratio
