"""Legendre-Galerkin modes of the classical pipe, channel and film: `marcher = "modal"`.

Read `weak_form` for the matrices, `modes` for their eigenproblem and its bounds, and then `solver`.
"""
