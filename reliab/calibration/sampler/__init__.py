"""Draw from a posterior, and judge the draws. It knows only a log density, never θ or the tests."""
