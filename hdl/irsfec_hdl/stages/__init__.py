"""The decoder's steps, in their order, under the names that :mod:`irsfec.reference` has for them.

``syndromes``     each row at its roots
``shortening``    the syndromes that erasures leave usable
``synthesizer``   Algorithm 1: the locator
``root_search``   its roots, as a list
``error_values``  Forney's formula at those roots, as a list of corrections
``belief``        whether the parity supports a shared result
``correction``    the choice between two results, and the frame buffer

``solver`` joins the steps from the synthesizer to the belief, for one way of grouping the rows.
"""
