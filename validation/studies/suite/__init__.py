"""The main job: solve, score and gate several cases."""
