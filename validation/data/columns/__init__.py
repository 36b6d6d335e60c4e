"""From a table's columns to quantities at points of the duct: names, units, frame and place."""
