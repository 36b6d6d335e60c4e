"""The sweep that most tests of sweeps run."""

from ductref.cases import Case

KEYS = {"problem": "channel", "accuracy": 1e-6, "x": [0.01, 0.1, 1.0], "y": [0.0, 0.5, 1.0]}
CASE = Case(**KEYS)
OVER = "biot=0.01,0.1,0.3,1,3,10,100,inf"
SCORED = {"model": "channel-one-term", "quantity": "nusselt"}
QUIET = {"workers": 1, "progress": False}
