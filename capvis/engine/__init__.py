"""The samplers. Start with textbook.py: it is the paper's whole algorithm in plain NumPy.

The rest does the same thing fast, for any constraint. docs/architecture.md defines the terms that
it uses (front, shape, lane, motif, context and others), and explains how to debug a kernel.

    Tables, built once   trellis.py              a strip of columns as a path through a graph
                         border.py               the patterns that lie across a strip's border
                         model.py                both, with their weights, as arrays
                         twist.py                fits the twisted sampler's look-ahead function
                         motifs.py               the features of that fit

    A run                smc.py                  the Python interface, and the record of a step
                         stepping.py             the loop: weigh, resample, propagate
                         kernels.py              counts and draws the strips that can come next
                         forward.py              the count, for any trellis
                         backward.py             the draw, for any trellis
                         hard_square_kernels.py  both, specialised for the paper's constraint
                         scratch.py              the kernels' work arrays
                         resampling.py           chooses the parents
                         genealogy.py            stores the particles' ancestry
                         signals.py              progress and cancellation

    Other samplers       gibbs.py                the tree sampler, which the paper compares against
                         textbook_steps.py       textbook.py a step at a time, and conditional SMC
                         particle_gibbs.py       a Markov chain whose every move is an SMC run

    numpy_filter.py   one particle's forward filter in NumPy, which checks the kernels
    noisy/            inputs for the noisy channel, and the model of its outputs
    simd/             arithmetic on sixteen particles at once, and how it is compiled
"""
