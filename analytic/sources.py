"""How each of the five papers is cited."""

PAPER_A = "Paper A: Approximate solutions of the Graetz-Nusselt problem, Neft i Gaz, no. 6, 2015"
PAPER_B = (
    "Paper B: First eigenvalue and eigenfunction for a plane channel "
    "(in Russian; title and authors not in our copy)"
)
PAPER_C = (
    "Paper C: E. V. Stefanyuk, Analytical solutions of heat-transfer problems for laminar flow "
    "in pipes (in Russian)"
)
PAPER_D = (
    "Paper D: Exact solutions for unsteady heat transfer in ducts at small Biot number "
    "(in Russian; title and authors not in our copy)"
)
PAPER_E = (
    "Paper E: V. M. Sobin, An approximate method for a parabolic differential equation in heat "
    "and mass transfer (in Russian)"
)
