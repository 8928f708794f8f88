"""The parts of `Bounds`: cells of the variables, affine forms on boxes, and the search through the boxes."""
