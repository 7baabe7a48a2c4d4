"""Vector sets, cocotb benches, simulator runners and the comparison of RTL with the model.

The ``irsfec`` command and the file formats are the public interface. These modules may change.
"""
