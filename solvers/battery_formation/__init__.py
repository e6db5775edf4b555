"""A battery charging and packing line with blocking, after Fattahi, Reisi-Nafchi and Moslehi (2020)."""
