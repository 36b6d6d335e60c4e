"""Why a candidate may have missed: other readings of it, and other cases, that fit better."""
