"""A user's data, in one pass from bytes to values that are placed in the duct.

`loading.load_data` is the entry point, for a file, an xarray or pandas object and a dict alike.
Each stage uses only those before it:

1. `readers`: bytes or arrays become tables of columns. They know formats, and nothing of the case.
2. `columns`: names, units and `--map` make each column a dimensionless coordinate or quantity.
3. `frames`: the points show how Cartesian axes lie in the duct, which gives x and y.
4. `placing`: each row is put in the domain, or counted as left out under one reason.

`fields` takes the tables through stages 2 to 4. They end in `values.Data`, which is all that
scores, gates, series and hints see: none of those goes back to the file.
"""
